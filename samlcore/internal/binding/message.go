package binding

import (
	"encoding/base64"
	"errors"
	"strings"

	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/internal/xmltree"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// Binding is a binding's short name, as configurations spell it.
type Binding string

// The bindings that we speak.
const (
	Redirect Binding = "redirect"
	Post     Binding = "post"
	SOAP     Binding = "soap"
)

// URI returns the binding's name in SAML, or "" if it is none of ours.
func (b Binding) URI() string {
	switch b {
	case Redirect:
		return ns.BindingRedirect
	case Post:
		return ns.BindingPost
	case SOAP:
		return ns.BindingSOAP
	}
	return ""
}

// Message is a message as it arrived.
type Message struct {
	Params
	Binding Binding
	Doc     *xmltree.Document
	// Root is the SAML element: for SOAP, the one in the Body.
	Root *xmltree.Node
	// Warnings are harmless departures from the binding.
	Warnings []*saml.Error
}

// Decode reads the message in the parameter name from a query or a form. If b
// is "", the encoding decides between Redirect and Post.
func Decode(b Binding, name, text string) (*Message, *saml.Error) {
	if len(text) > saml.MaxBodySize {
		return nil, TooLarge(saml.MaxMessageSize)
	}
	if b == Post {
		text = strings.TrimSpace(strings.TrimPrefix(text, "\uFEFF"))
	} else {
		text = Query(text)
	}
	params, err := Split(text)
	switch {
	case err != nil:
		return nil, err
	case params.Count == 0:
		return nil, fault.New(saml.CodeQueryEmpty, "Pass the query that the browser sent, with its "+name+" parameter.",
			"The query is empty (zero parameters)")
	case params.Name != name:
		return nil, fault.New(saml.CodeMessageMissing, "Pass the whole query or form, with the names of its parameters, as the browser sent it.",
			"The query does not contain a %s parameter", name)
	}
	m := &Message{Params: params, Binding: b}
	value := appendUnescaped(make([]byte, 0, len(params.Message.Raw)), params.Message.Raw)
	if data, ok := exactBase64(value); ok && strings.IndexByte(params.Message.Raw, '+') < 0 {
		err = m.unpack(data)
	} else {
		err = m.unpackIrregular(string(value))
	}
	if err != nil {
		return nil, err
	}
	return m, nil
}

func exactBase64(text []byte) ([]byte, bool) {
	data := make([]byte, base64.StdEncoding.DecodedLen(len(text)))
	n, err := base64.StdEncoding.Decode(data, text)
	return data[:n], err == nil && base64.StdEncoding.EncodedLen(n) == len(text)
}

// unpackIrregular reads base64 with line breaks, spaces or no padding. In a form
// a space and a "+" are one and the same, so it tries them both as "+" and as
// white space.
func (m *Message) unpackIrregular(value string) *saml.Error {
	other := *m
	err := m.unpackText(strings.ReplaceAll(value, " ", "+"))
	spaced := strings.Contains(value, " ") || strings.Contains(m.Message.Raw, "+")
	if spaced && other.unpackText(m.Message.Value()) == nil {
		if err == nil && other.Doc.Source != m.Doc.Source {
			return twoReadings(saml.CodeBase64Invalid, `"+" is kept or is read as a space`)
		}
		*m = other
		m.warn("Have the sender write the base64 without spaces.", "The base64 has spaces in it")
		return nil
	}
	switch compact := xmltree.WithoutSpace(value); {
	case err != nil:
	case spaced:
		m.warn("Have the sender write each + as %2B.", `A "+" in the base64 is not URL-encoded, so that some receivers will read it as a space`)
	case m.Binding == Redirect && compact != value:
		m.warn("Have the sender write the base64 on one line.", "The base64 has line breaks, which the Redirect binding forbids")
	case len(compact)%4 != 0:
		m.warn(`Have the sender keep the "=" at the end.`, "The base64 lacks its padding")
	}
	return err
}

func (m *Message) unpackText(text string) *saml.Error {
	data, err := Base64(text)
	if err != nil {
		return err
	}
	return m.unpack(data)
}

// twoReadings refuses bytes that the receiver behind us could take for another message.
func twoReadings(code saml.Code, choice string) *saml.Error {
	return fault.New(code, "Treat the message as forged.", "The SAML message has two different readings, depending on whether %s", choice)
}

func (m *Message) warn(hint, message string) {
	m.Warnings = append(m.Warnings, &saml.Error{Code: saml.CodeBindingIrregular, Message: message, Hint: hint})
}

// Base64 decodes a message. It ignores white space, and allows the padding to
// be absent but not partial.
func Base64(text string) ([]byte, *saml.Error) {
	text = xmltree.WithoutSpace(text)
	encoding := base64.StdEncoding
	if !strings.HasSuffix(text, "=") {
		encoding = base64.RawStdEncoding
	}
	data, err := encoding.DecodeString(text)
	var at base64.CorruptInputError
	if !errors.As(err, &at) {
		return data, nil
	}
	const failed = "SAML message cannot be Base64 decoded: "
	rest := text[min(int(at), len(text)):]
	switch {
	case strings.HasPrefix(rest, "%"):
		return nil, fault.New(saml.CodeBase64Invalid, "URL-encode the value once, and pass it on as it was received.",
			failed+"it has %s at character %d, so it was URL-encoded twice", fault.Quote(rest[:min(len(rest), 3)]), at+1)
	case len(rest) <= 1:
		return nil, fault.New(saml.CodeBase64Invalid, "Copy or send the whole value.", failed+"its end is damaged or cut short")
	}
	return nil, fault.New(saml.CodeBase64Invalid, "Send standard base64, and pass it on as it was received.",
		failed+"it has %s at character %d", fault.Quote(string([]rune(rest[:min(len(rest), 4)])[0])), at+1)
}

func (m *Message) unpack(data []byte) *saml.Error {
	// DEFLATE adds a little to data that it cannot shrink.
	if len(data) > saml.MaxMessageSize+saml.MaxMessageSize/16 {
		return TooLarge(saml.MaxMessageSize)
	}
	xml, used, err := Inflate(data, saml.MaxMessageSize)
	// DEFLATE can start as XML does, so the first byte does not settle it.
	if m.Binding != Redirect && xmltree.Looks(data) {
		plainErr := m.parse(data)
		if err != nil || !xmltree.Looks(xml) {
			m.Binding = Post
			return plainErr
		}
		if plainErr == nil {
			return twoReadings(saml.CodeDeflateInvalid, "it is inflated")
		}
	}
	switch {
	case err != nil && m.Binding == Post && err.Code != saml.CodeMessageTooLarge && !xmltree.Looks(xml):
		return m.parse(data)
	case err != nil:
		return err
	case m.Binding == Post:
		m.warn("Have the sender stop compressing it: some identity providers refuse that.", "The message is deflated, which the POST binding does not provide for")
	default:
		m.Binding = Redirect
	}
	if used < len(data) {
		m.warn("Have the sender write nothing after the DEFLATE stream.", "More bytes follow the compressed message, and were ignored")
	}
	return m.parse(xml)
}

func (m *Message) parse(xml []byte) (err *saml.Error) {
	if len(xml) > saml.MaxMessageSize {
		return TooLarge(saml.MaxMessageSize)
	}
	if m.Doc, err = xmltree.Parse(xml); err != nil {
		return ParseFailure(err)
	}
	m.Root = m.Doc.Root
	return nil
}

// FromXML reads a message that is bare XML, or in a SOAP envelope.
func FromXML(xml []byte) (*Message, *saml.Error) {
	m := &Message{Binding: Post}
	if err := m.parse(xml); err != nil {
		return nil, err
	}
	return m, m.OpenEnvelope()
}

// OpenEnvelope moves Root into the Body, if the document is a SOAP envelope.
func (m *Message) OpenEnvelope() *saml.Error {
	envelope := m.Doc.Root
	if !envelope.Is(ns.SOAP11, "Envelope") && !envelope.Is(ns.SOAP12, "Envelope") {
		return nil
	}
	body := envelope.Child(envelope.Space, "Body")
	content := body.FirstElement()
	if content.Is(envelope.Space, "Fault") {
		reason := content.Child("", "faultstring").Value() + content.Child(ns.SOAP12, "Reason").FirstElement().Value()
		return m.Doc.Locate(fault.New(saml.CodeMessageUnexpected, "Look in the responder's log for why it could not read the request.",
			"The answer is a SOAP fault: %s", fault.Quote(reason)), content.Pos)
	}
	if content == nil || content.NextElement() != nil || body.NextElement().Is(envelope.Space, "Body") {
		return m.Doc.Locate(fault.New(saml.CodeMessageUnexpected, "Have the sender put one SAML message in the Body, and nothing else.",
			"The SOAP envelope does not have one Body with exactly one element"), envelope.Pos)
	}
	m.Binding, m.Root = SOAP, content
	return nil
}

// ParseFailure words a fault in the XML or its schema as a refusal of the message.
func ParseFailure(err *saml.Error) *saml.Error {
	err.Message = "Failed to parse SAML message: " + err.Message
	return err
}

// TooLarge is the refusal of a message past limit.
func TooLarge(limit int) *saml.Error {
	return fault.New(saml.CodeMessageTooLarge, "Have the sender leave out what the message does not need.",
		"The SAML message is larger than the limit of %s when decoded", fault.Size(limit))
}

// Inflate decodes raw DEFLATE, and says how many bytes of data that took. With
// an error it still returns the part that it could decode.
func Inflate(data []byte, limit int) (xml []byte, used int, refusal *saml.Error) {
	xml, used, err := inflateRaw(data, limit)
	const failed = "SAML message cannot be inflated: "
	const hint = "The Redirect binding needs raw DEFLATE (RFC 1951), with no header."
	switch {
	case err == nil:
	case errors.Is(err, errTooLarge):
		refusal = TooLarge(limit)
	case xmltree.Looks(data):
		refusal = fault.New(saml.CodeDeflateInvalid, hint+" If it came in a POST form, pass it as one.", failed+"it is plain XML, not compressed")
	case Header(data) != "":
		refusal = fault.New(saml.CodeDeflateInvalid, hint, failed+"it has a %s header", Header(data))
	case errors.Is(err, errTruncated):
		refusal = fault.New(saml.CodeDeflateTruncated,
			"Copy the whole value. If that is all there is, look for a limit on URL length, or a sender that does not close its compressor.",
			failed+"the DEFLATE data is cut short after %s", fault.Count(len(data), "byte"))
	default:
		refusal = fault.New(saml.CodeDeflateInvalid, hint, failed+"it is not DEFLATE data, or is damaged")
	}
	return xml, used, refusal
}

// Header names the container that data is in: "zlib", "gzip" or "".
func Header(data []byte) string {
	switch {
	case len(data) < 2:
	case data[0] == 0x78 && (int(data[0])<<8|int(data[1]))%31 == 0:
		return "zlib"
	case data[0] == 0x1F && data[1] == 0x8B:
		return "gzip"
	}
	return ""
}
