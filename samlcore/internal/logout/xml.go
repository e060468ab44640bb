package logout

import (
	"time"

	"github.com/wasaml/wasaml/samlcore/internal/dsig"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// A writer writes XML that is already in exclusive canonical form, given the
// attributes in canonical order. We send that very form, so nothing can change a
// byte after it is signed. Building a tree first cost a fifth of the RSA signature.
type writer []byte

// open takes attributes as names and values, and leaves out the empty ones.
func (w *writer) open(name string, attrs ...string) {
	*w = append(append(*w, '<'), name...)
	for i := 0; i < len(attrs); i += 2 {
		if attrs[i+1] != "" {
			*w = dsig.AppendValue(append(append(*w, ' '), attrs[i]...), attrs[i+1])
		}
	}
	*w = append(*w, '>')
}

func (w *writer) close(name string) { *w = append(append(append(*w, "</"...), name...), '>') }

func (w *writer) leaf(name, text string, attrs ...string) {
	w.open(name, attrs...)
	*w = dsig.AppendText(*w, text)
	w.close(name)
}

// header is what we add to the caller's fields.
type header struct {
	id, issuer, destination, nameIDFormat string
	now                                   time.Time
}

// requestXML also returns where a signature goes.
func requestXML(r *saml.LogoutRequest, h header) (xml []byte, afterIssuer int) {
	reason := "urn:oasis:names:tc:SAML:2.0:logout:user"
	if r.Force {
		reason = "urn:oasis:names:tc:SAML:2.0:logout:admin"
	}
	w := make(writer, 0, 768)
	w.open("samlp:LogoutRequest", "xmlns:samlp", ns.Protocol, "Destination", h.destination, "ID", h.id,
		"IssueInstant", h.now.UTC().Format("2006-01-02T15:04:05.000Z"), "Reason", reason, "Version", "2.0")
	w.leaf("saml:Issuer", h.issuer, "xmlns:saml", ns.Assertion)
	afterIssuer = len(w)
	if r.Asynchronous {
		w.open("samlp:Extensions")
		w.leaf("aslo:Asynchronous", "", "xmlns:aslo", ns.AsyncSLO)
		w.close("samlp:Extensions")
	}
	w.leaf("saml:NameID", r.User, "xmlns:saml", ns.Assertion, "Format", h.nameIDFormat, "NameQualifier", r.NameQualifier, "SPNameQualifier", r.SPNameQualifier)
	for _, index := range r.SessionIndex {
		if index != "" {
			w.leaf("samlp:SessionIndex", index)
		}
	}
	w.close("samlp:LogoutRequest")
	return w, afterIssuer
}
