package gate

import (
	"strings"

	"github.com/wasaml/wasaml/samlcore/internal/binding"
	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// The gate does not know what server stands behind it. So it looks for SAML
// parameters as the most forgiving one would, and lets through only a request
// that the strictest would read in the same way.

const formType = "application/x-www-form-urlencoded"

// carried counts the SAML parameters of a query or a form.
type carried struct {
	messages, others int
	// odd is the first that only some servers would see, or "".
	odd string
}

func scan(text string) (c carried) {
	for pair := range strings.SplitSeq(text, "&") {
		first := true
		for field := range strings.SplitSeq(pair, ";") {
			raw, _, _ := strings.Cut(field, "=")
			c.note(raw, first)
			first = false
		}
	}
	return c
}

func (c *carried) note(raw string, afterAmpersand bool) {
	// PHP drops leading spaces and reads name[] as name; Rack drops brackets.
	name := strings.TrimLeft(fold(unescapeAll(raw)), " +\t\r\n[]?\uFEFF")
	if end := strings.IndexAny(name, " +\t\r\n[]\x00"); end >= 0 {
		name = name[:end]
	}
	var exact string
	switch name {
	case "samlrequest":
		c.messages++
		exact = binding.Request
	case "relaystate":
		c.others++
		exact = "RelayState"
	case "sigalg":
		c.others++
		exact = "SigAlg"
	case "signature":
		c.others++
		exact = "Signature"
	default:
		return
	}
	if c.odd == "" && (!afterAmpersand || binding.Unescape(raw) != exact) {
		c.odd = raw
	}
}

func ambiguous(format string, args ...any) *saml.Error {
	return fault.New(saml.CodeGateAmbiguous,
		"Send one SAMLRequest, in the query of a GET or in the URL-encoded form of a POST.", format, args...)
}

// find returns the AuthnRequest that r carries. Both results are zero if there is none.
func find(r *saml.GateRequest) (saml.ValidateRequest, *saml.Error) {
	var none saml.ValidateRequest
	_, query := split(r.Target)
	inQuery := scan(query)
	inBody, err := scanBody(r)
	switch {
	case err != nil:
		return none, err
	case inQuery.messages+inBody.messages == 0:
		return none, nil
	case inQuery.messages > 0 && inBody.messages+inBody.others > 0:
		return none, ambiguous("The request has SAML parameters in both its query and its body")
	case r.Method != "POST" && (r.Method != "GET" || inBody.messages > 0):
		return none, ambiguous("A SAMLRequest cannot be sent this way with the method %s", fault.Quote(r.Method))
	case inQuery.odd != "" || inBody.odd != "":
		return none, ambiguous("Servers disagree on how to read the parameter %s, as it is spelt or separated here", fault.Quote(inQuery.odd+inBody.odd))
	case inBody.messages > 0:
		return saml.ValidateRequest{Form: string(r.Body)}, nil
	case strings.Contains(query, "#"):
		return none, ambiguous("Servers disagree on how to read a query with a # in it")
	}
	// The "?" keeps any later one from being taken for the start of the query.
	return saml.ValidateRequest{Query: "?" + query}, nil
}

func scanBody(r *saml.GateRequest) (carried, *saml.Error) {
	if len(r.Body) == 0 {
		return carried{}, nil
	}
	if len(r.Body) > saml.MaxBodySize {
		return carried{}, fault.New(saml.CodeBodyTooLarge, "Send a smaller request.", "The body is larger than the limit of %s", fault.Size(saml.MaxBodySize))
	}
	if encoding := strings.TrimSpace(r.ContentEncoding); encoding != "" && !strings.EqualFold(encoding, "identity") {
		return carried{}, ambiguous("The body has the Content-Encoding %s, which could hide a SAMLRequest", fault.Quote(encoding))
	}
	contentType := fold(r.ContentType)
	for _, rest := range strings.Split(contentType, "charset")[1:] {
		charset := strings.TrimLeft(rest, ` ="'`)
		if !hasAnyPrefix(charset, "utf-8", "utf8", "us-ascii", "iso-8859-", "windows-125") {
			return carried{}, ambiguous("The body has a charset, %s, which could hide a SAMLRequest", fault.Quote(charset))
		}
	}
	body := string(r.Body)
	if mediaType, _, _ := strings.Cut(contentType, ";"); strings.TrimSpace(mediaType) == formType && !strings.Contains(contentType, ",") {
		return scan(body), nil
	}
	// Multipart allows escapes and continuations in a name, and JSON may be UTF-16.
	text := strings.Map(func(r rune) rune {
		if r == 0 || r == '\\' || r == '\r' || r == '\n' {
			return -1
		}
		return r
	}, fold(unescapeAll(strings.ReplaceAll(body, "\x00", ""))))
	if strings.Contains(text, "samlrequest") || strings.Contains(contentType, "multipart") && (strings.Contains(text, "name*") || strings.Contains(text, "=?")) {
		return carried{}, ambiguous("The body may hold a SAMLRequest, but its type is %s", fault.Quote(r.ContentType))
	}
	return carried{}, nil
}

func hasAnyPrefix(s string, prefixes ...string) bool {
	for _, prefix := range prefixes {
		if strings.HasPrefix(s, prefix) {
			return true
		}
	}
	return false
}
