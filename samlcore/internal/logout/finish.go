package logout

import (
	"strings"

	"github.com/wasaml/wasaml/samlcore/internal/binding"
	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/keys"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/internal/record"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// state is all that Finish needs, so that any instance can finish a request,
// even after the trust was reloaded.
type state struct {
	id, url, relayState string
	binding             binding.Binding
	render              bool
	key                 keys.PublicKey // its type and size only
	// message is the XML, or for Redirect its base64. signed is what the signature covers.
	message, signed string
	// sigAlg is for Redirect, and the other two are for an XML signature.
	sigAlg, certificate string
	afterIssuer         int
}

func (s *state) pack() []byte {
	w := make(record.Writer, 0, len(s.message)+len(s.signed)+len(s.certificate)+256)
	for _, text := range []string{s.id, s.url, s.relayState, string(s.binding), string(s.key.Type), s.message, s.signed, s.sigAlg, s.certificate} {
		w.Text(text)
	}
	w.Int(s.afterIssuer)
	w.Int(s.key.Bits)
	w.Flag(s.render)
	return w
}

func unpack(packed []byte) (s state, ok bool) {
	r := record.NewReader(string(packed))
	s.id, s.url, s.relayState, s.binding, s.key.Type = r.Text(), r.Text(), r.Text(), binding.Binding(r.Text()), keys.Type(r.Text())
	s.message, s.signed, s.sigAlg, s.certificate = r.Text(), r.Text(), r.Text(), r.Text()
	s.afterIssuer, s.key.Bits, s.render = r.Int(), r.Int(), r.Flag()
	return s, r.Done() && s.binding.URI() != "" && s.afterIssuer <= len(s.message) && s.key.Bits <= keys.MaxBits
}

// Finish completes a prepared request. An ECDSA signature may be DER or r||s.
func Finish(packed, signature []byte) (*saml.Logout, *saml.Error) {
	s, ok := unpack(packed)
	if !ok {
		return nil, fault.New(saml.CodeABIMisuse, "Pass the state exactly as it was returned.", "The state of the logout request is damaged")
	}
	value := s.encode(signature)
	if value == nil {
		return nil, fault.New(saml.CodeSigningFailed, "Sign with the key that belongs to the service provider's certificate, and return the raw signature.",
			"The signer returned %d bytes, which is not a signature by an %s key", len(signature), &s.key)
	}
	encoded := binding.EncodeBase64(value)
	out := &saml.Logout{URL: s.url, Method: s.binding.URI(), ID: s.id, Parameters: saml.LogoutParameters{RelayState: s.relayState}}
	var xml []byte
	if s.binding == binding.Redirect {
		out.Parameters.SAMLRequest, out.Parameters.SigAlg, out.Parameters.Signature = s.message, s.sigAlg, encoded
	} else {
		prolog := declaration
		if s.binding == binding.SOAP {
			prolog = "" // so that it can go straight into an envelope
		}
		xml = s.envelop(prolog, encoded)
		out.Parameters.SAMLRequest = binding.EncodeBase64(xml)
	}
	if s.render {
		out.HTTP = s.http(out.Parameters, xml)
	}
	return out, nil
}

const declaration = `<?xml version="1.0" encoding="UTF-8"?>`

// encode returns the signature as the binding wants it, or nil if it has the
// wrong shape. ECDSA is r||s in XML, and DER in a query, as Java and Go peers expect.
func (s *state) encode(signature []byte) []byte {
	if s.key.Type == keys.RSA {
		if len(signature) != (s.key.Bits+7)/8 {
			return nil
		}
		return signature
	}
	der := signature
	if s.key.ToPair(der) == nil {
		der = s.key.ToDER(signature)
	}
	if s.binding == binding.Redirect {
		return der
	}
	return s.key.ToPair(der)
}

const (
	submitScript = "document.forms[0].submit()"
	// submitHash lets the form's policy allow that script and nothing else.
	submitHash = "sha256-ePniVEkSivX/c7XWBGafqh8tSpiRrKiqYeqbG7N1TOE="
)

func (s *state) http(p saml.LogoutParameters, xml []byte) *saml.HTTPMessage {
	switch s.binding {
	case binding.Redirect:
		base, fragment, hasFragment := strings.Cut(s.url, "#")
		if !strings.Contains(base, "?") {
			base += "?"
		} else if !strings.HasSuffix(base, "?") && !strings.HasSuffix(base, "&") {
			base += "&"
		}
		location := base + s.signed + "&Signature=" + binding.Escape(p.Signature, bare)
		if hasFragment {
			location += "#" + fragment
		}
		return &saml.HTTPMessage{Status: 302, Headers: map[string]string{"Location": location}}
	case binding.Post:
		return &saml.HTTPMessage{Status: 200, Headers: map[string]string{
			"Content-Type":            "text/html; charset=utf-8",
			"Cache-Control":           "no-cache, no-store",
			"Pragma":                  "no-cache",
			"Content-Security-Policy": "default-src 'none'; script-src '" + submitHash + "'",
		}, Body: `<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>Logging out</title></head><body>
<form method="post" action="` + binding.EscapeHTML(s.url) + `">
<input type="hidden" name="SAMLRequest" value="` + p.SAMLRequest + `">
<input type="hidden" name="RelayState" value="` + binding.EscapeHTML(p.RelayState) + `">
<button type="submit">Continue to log out</button>
</form>
<script>` + submitScript + `</script>
</body></html>
`}
	}
	return &saml.HTTPMessage{Method: "POST", URL: s.url, Headers: map[string]string{
		"Content-Type": "text/xml; charset=utf-8",
		"SOAPAction":   `"http://www.oasis-open.org/committees/security"`,
	}, Body: `<soap:Envelope xmlns:soap="` + ns.SOAP11 + `"><soap:Body>` + string(xml) + `</soap:Body></soap:Envelope>`}
}
