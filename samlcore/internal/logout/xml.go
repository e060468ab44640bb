package logout

import (
	"bytes"
	"encoding/base64"
	"time"

	"github.com/beevik/etree"
	"github.com/russellhaering/goxmldsig/etreeutils"

	"github.com/wasaml/wasaml/samlcore/internal/dsig"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// header is what we add to the caller's fields.
type header struct {
	id, issuer, destination, nameIDFormat string
	now                                   time.Time
}

// add appends an element with the attributes, given as names and values, that are not empty.
func add(parent *etree.Element, name string, attrs ...string) *etree.Element {
	e := etree.NewElement(name)
	for i := 0; i < len(attrs); i += 2 {
		if attrs[i+1] != "" {
			e.CreateAttr(attrs[i], attrs[i+1])
		}
	}
	if parent != nil {
		parent.AddChild(e)
	}
	return e
}

// canonical writes e in exclusive canonical form. That is also the form that we
// send, so no writer can change a byte after it is signed. goxmldsig's known
// faults need prefixed attributes or a default namespace, and we use neither.
func canonical(e *etree.Element) []byte {
	if err := etreeutils.TransformExcC14n(e, "", false); err != nil {
		panic(err) // only for an undeclared prefix, which no input can cause
	}
	out := bytes.NewBuffer(make([]byte, 0, 1024))
	e.WriteTo(out, &etree.WriteSettings{CanonicalEndTags: true, CanonicalText: true, CanonicalAttrVal: true})
	return out.Bytes()
}

func requestXML(r *saml.LogoutRequest, h header) []byte {
	reason := "urn:oasis:names:tc:SAML:2.0:logout:user"
	if r.Force {
		reason = "urn:oasis:names:tc:SAML:2.0:logout:admin"
	}
	root := add(nil, "samlp:LogoutRequest", "xmlns:samlp", ns.Protocol, "xmlns:saml", ns.Assertion, "Destination", h.destination,
		"ID", h.id, "IssueInstant", h.now.UTC().Format("2006-01-02T15:04:05.000Z"), "Reason", reason, "Version", "2.0")
	add(root, "saml:Issuer").SetText(h.issuer)
	if r.Asynchronous {
		add(add(root, "samlp:Extensions"), "aslo:Asynchronous", "xmlns:aslo", ns.AsyncSLO)
	}
	add(root, "saml:NameID", "Format", h.nameIDFormat, "NameQualifier", r.NameQualifier, "SPNameQualifier", r.SPNameQualifier).SetText(r.User)
	for _, index := range r.SessionIndex {
		if index != "" {
			add(root, "samlp:SessionIndex").SetText(index)
		}
	}
	return canonical(root)
}

// envelop returns the SignedInfo to sign, and the signed message as the text
// before and after the signature's value.
func envelop(xml []byte, id string, algorithm *dsig.Algorithm, certificate string) (signedInfo []byte, head, tail string) {
	digest := algorithm.Hash.New()
	digest.Write(xml)
	info := add(nil, "ds:SignedInfo", "xmlns:ds", ns.DSig)
	add(info, "ds:CanonicalizationMethod", "Algorithm", dsig.Exclusive)
	add(info, "ds:SignatureMethod", "Algorithm", algorithm.URI)
	reference := add(info, "ds:Reference", "URI", "#"+id)
	transforms := add(reference, "ds:Transforms")
	add(transforms, "ds:Transform", "Algorithm", dsig.Enveloped)
	add(transforms, "ds:Transform", "Algorithm", dsig.Exclusive)
	add(reference, "ds:DigestMethod", "Algorithm", algorithm.DigestURI)
	add(reference, "ds:DigestValue").SetText(base64.StdEncoding.EncodeToString(digest.Sum(nil)))
	signedInfo = canonical(info)

	// The signature goes after the Issuer. Values have their "<" escaped, so the first match is the tag.
	const issuerEnd = "</saml:Issuer>"
	split := bytes.Index(xml, []byte(issuerEnd)) + len(issuerEnd)
	head = string(xml[:split]) + `<ds:Signature xmlns:ds="` + ns.DSig + `">` + string(signedInfo) + "<ds:SignatureValue>"
	tail = "</ds:SignatureValue><ds:KeyInfo><ds:X509Data><ds:X509Certificate>" + certificate +
		"</ds:X509Certificate></ds:X509Data></ds:KeyInfo></ds:Signature>" + string(xml[split:])
	return signedInfo, head, tail
}
