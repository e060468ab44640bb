package logout

import (
	"strings"
	"sync"

	"github.com/beevik/etree"
	"github.com/russellhaering/goxmldsig/etreeutils"

	"github.com/wasaml/wasaml/samlcore/internal/binding"
	"github.com/wasaml/wasaml/samlcore/internal/dsig"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
)

// add appends an element with attributes, given as names and values.
func add(parent *etree.Element, name string, attrs ...string) *etree.Element {
	e := etree.NewElement(name)
	for i := 0; i < len(attrs); i += 2 {
		e.CreateAttr(attrs[i], attrs[i+1])
	}
	if parent != nil {
		parent.AddChild(e)
	}
	return e
}

// signedInfos holds, for each algorithm, the canonical SignedInfo cut where the
// ID and the digest go. Both are ours, and need no escapes.
var signedInfos sync.Map

func signedInfoParts(algorithm *dsig.Algorithm) []string {
	if known, ok := signedInfos.Load(algorithm); ok {
		return known.([]string)
	}
	const gap = "|"
	info := add(nil, "ds:SignedInfo", "xmlns:ds", ns.DSig)
	add(info, "ds:CanonicalizationMethod", "Algorithm", dsig.Exclusive)
	add(info, "ds:SignatureMethod", "Algorithm", algorithm.URI)
	reference := add(info, "ds:Reference", "URI", "#"+gap)
	transforms := add(reference, "ds:Transforms")
	add(transforms, "ds:Transform", "Algorithm", dsig.Enveloped)
	add(transforms, "ds:Transform", "Algorithm", dsig.Exclusive)
	add(reference, "ds:DigestMethod", "Algorithm", algorithm.DigestURI)
	add(reference, "ds:DigestValue").SetText(gap)
	// goxmldsig's faults need prefixed attributes or a default namespace, and this has neither.
	if err := etreeutils.TransformExcC14n(info, "", false); err != nil {
		panic(err) // only for an undeclared prefix, which no input can cause
	}
	var canonical strings.Builder
	info.WriteTo(&canonical, &etree.WriteSettings{CanonicalEndTags: true, CanonicalText: true, CanonicalAttrVal: true})
	parts := strings.Split(canonical.String(), gap)
	signedInfos.Store(algorithm, parts)
	return parts
}

// signedInfo returns the bytes to sign for a message.
func signedInfo(xml []byte, id string, algorithm *dsig.Algorithm) []byte {
	digest := algorithm.Hash.New()
	digest.Write(xml)
	parts := signedInfoParts(algorithm)
	return []byte(parts[0] + id + parts[1] + binding.EncodeBase64(digest.Sum(nil)) + parts[2])
}

// envelop returns the message with its signature, after prolog.
func (s *state) envelop(prolog, signatureValue string) []byte {
	out := make([]byte, 0, len(s.message)+len(s.signed)+len(signatureValue)+len(s.certificate)+320)
	for _, piece := range [...]string{
		prolog, s.message[:s.afterIssuer], `<ds:Signature xmlns:ds="` + ns.DSig + `">`, s.signed, "<ds:SignatureValue>", signatureValue,
		"</ds:SignatureValue><ds:KeyInfo><ds:X509Data><ds:X509Certificate>", s.certificate,
		"</ds:X509Certificate></ds:X509Data></ds:KeyInfo></ds:Signature>", s.message[s.afterIssuer:],
	} {
		out = append(out, piece...)
	}
	return out
}
