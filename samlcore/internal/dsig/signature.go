// Package dsig verifies XML signatures on the tree that xmltree read, so that
// what is verified and what is read are the same nodes.
//
// It stands in for goxmldsig's verifier, which differs from the standard in ways
// that cannot be corrected from outside: it sorts attributes by prefix, ignores
// SignedInfo's prefix list and "#default", expects ECDSA in DER, gives up after
// 1,000 elements, and refuses expired certificates.
package dsig

import (
	"bytes"
	"crypto"
	"encoding/base64"
	"strings"

	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/keys"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/internal/xmltree"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// workFactor bounds the canonical bytes of one document, as a multiple of its
// size. Exclusive canonicalisation repeats a namespace on each element that uses
// it, and any number of signatures can cover one element.
const workFactor = 16

// Document is a document whose signatures are being checked.
type Document struct {
	*xmltree.Document
	budget int
	ids    map[string][]*xmltree.Node
}

// Open starts checking doc.
func Open(doc *xmltree.Document) *Document {
	return &Document{Document: doc, budget: workFactor*len(doc.Source) + 64<<10}
}

// find returns the elements that carry id, under any name that some other
// verifier would take for an ID.
func (d *Document) find(id string) []*xmltree.Node {
	if d.ids == nil {
		d.ids = map[string][]*xmltree.Node{}
		d.Root.Walk(func(n *xmltree.Node) {
			for i := range n.Attrs {
				if a := &n.Attrs[i]; strings.EqualFold(a.Local, "id") && a.Space != ns.XMLNS || a.Name == "AssertionID" {
					value := xmltree.Trim(a.Value)
					if known := d.ids[value]; len(known) == 0 || known[len(known)-1] != n {
						d.ids[value] = append(known, n)
					}
				}
			}
		})
	}
	return d.ids[id]
}

// HasID reports whether an element carries id.
func (d *Document) HasID(id string) bool { return len(d.find(id)) > 0 }

// Signature is a ds:Signature whose structure has been read.
type Signature struct {
	Node       *xmltree.Node
	doc        *Document
	signedInfo *xmltree.Node
	references []*xmltree.Node
}

func (s *Signature) refuse(at *xmltree.Node, code saml.Code, hint, format string, args ...any) *saml.Error {
	return s.doc.Locate(fault.New(code, hint, format, args...), at.Pos)
}

func (s *Signature) malformed(at *xmltree.Node, format string, args ...any) *saml.Error {
	return s.refuse(at, saml.CodeSignatureMalformed, "Have the sender sign with a standard XML Signature library.", format, args...)
}

// Read checks that a ds:Signature has its parts, once each and in order.
func (d *Document) Read(n *xmltree.Node) (*Signature, *saml.Error) {
	s := &Signature{Node: n, doc: d, signedInfo: n.FirstElement()}
	if !hasChildren(n, "SignedInfo", "SignatureValue", "KeyInfo?", "Object*") {
		return nil, s.malformed(n, "a Signature must hold SignedInfo, SignatureValue and at most one KeyInfo, in that order")
	}
	if !hasChildren(s.signedInfo, "CanonicalizationMethod", "SignatureMethod", "Reference", "Reference*") {
		return nil, s.malformed(s.signedInfo, "SignedInfo must hold CanonicalizationMethod, SignatureMethod and Reference, in that order")
	}
	for reference := range s.signedInfo.Children(ns.DSig, "Reference") {
		if !hasChildren(reference, "Transforms?", "DigestMethod", "DigestValue") || !hasChildren(reference.Child(ns.DSig, "Transforms"), "Transform*") {
			return nil, s.malformed(reference, "a Reference must hold Transforms, DigestMethod and DigestValue, in that order")
		}
		s.references = append(s.references, reference)
	}
	return s, nil
}

// hasChildren matches n's children against names, which may end in ? or *.
func hasChildren(n *xmltree.Node, names ...string) bool {
	child := n.FirstElement()
	for _, name := range names {
		local := strings.TrimRight(name, "?*")
		if !child.Is(ns.DSig, local) && local == name {
			return false
		}
		for again := true; again && child.Is(ns.DSig, local); again = strings.HasSuffix(name, "*") {
			child = child.NextElement()
		}
	}
	return child == nil
}

func (s *Signature) binary(n *xmltree.Node) ([]byte, *saml.Error) {
	value, err := base64.StdEncoding.DecodeString(xmltree.WithoutSpace(n.Content()))
	if err != nil || n.FirstElement() != nil {
		return nil, s.malformed(n, "%s is not base64", n.Local)
	}
	return value, nil
}

// AlgorithmURI returns the SignatureMethod as the message names it.
func (s *Signature) AlgorithmURI() string {
	return s.signedInfo.Child(ns.DSig, "SignatureMethod").Get("Algorithm")
}

// UsesSHA1 reports whether the signature or any of its digests does.
func (s *Signature) UsesSHA1() bool {
	for _, reference := range s.references {
		if hash, _ := Digest(reference.Child(ns.DSig, "DigestMethod").Get("Algorithm")); hash == crypto.SHA1 {
			return true
		}
	}
	algorithm, err := ByURI(s.AlgorithmURI())
	return err == nil && algorithm.Hash == crypto.SHA1
}

// Proof returns the signature value with the canonical SignedInfo.
func (s *Signature) Proof() (Proof, *saml.Error) {
	algorithm, err := ByURI(s.AlgorithmURI())
	if err != nil {
		return Proof{}, s.doc.Locate(err, s.signedInfo.Child(ns.DSig, "SignatureMethod").Pos)
	}
	methodNode := s.signedInfo.FirstElement()
	method, known := readMethod(methodNode)
	if !known {
		return Proof{}, s.badTransform(methodNode)
	}
	value, err := s.binary(s.signedInfo.NextElement())
	if err != nil {
		return Proof{}, err
	}
	var signed bytes.Buffer
	if err := s.doc.Canonicalize(&signed, method, s.signedInfo, nil); err != nil {
		return Proof{}, s.doc.Locate(err, s.signedInfo.Pos)
	}
	return Proof{Algorithm: algorithm, Signed: signed.Bytes(), Value: value}, nil
}

const transformHint = "Have the sender use the enveloped-signature transform, then exclusive canonicalisation, and nothing else."

func (s *Signature) badTransform(n *xmltree.Node) *saml.Error {
	return s.refuse(n, saml.CodeSignatureTransform, transformHint, "the transform %s is unknown, repeated or out of place", fault.Quote(n.Get("Algorithm")))
}

// transforms are what a Reference asks for: at most the enveloped transform,
// and then at most one canonicalisation.
type transforms struct {
	enveloped, canonical bool
	method               Method
}

func (s *Signature) transforms(reference *xmltree.Node) (t transforms, err *saml.Error) {
	n := reference.Child(ns.DSig, "Transforms").FirstElement()
	if t.enveloped = n.Get("Algorithm") == Enveloped; t.enveloped {
		n = n.NextElement()
	}
	if t.method, t.canonical = readMethod(n); t.canonical {
		n = n.NextElement()
	}
	if n != nil {
		return t, s.badTransform(n)
	}
	t.method.Comments = false // a reference within the document selects no comments
	return t, nil
}

const wrappingHint = "Treat the message as forged. An honest sender puts one signature inside the element that it signs, with one Reference to that element's ID."

// target returns the element that a Reference names, or nil for the whole document.
func (s *Signature) target(reference *xmltree.Node) (*xmltree.Node, *saml.Error) {
	uri := reference.Get("URI")
	if uri == "" {
		return nil, nil
	}
	id, local := strings.CutPrefix(uri, "#")
	found := s.doc.find(id)
	switch {
	case !local || len(found) == 0:
		return nil, s.refuse(reference, saml.CodeSignatureWrapping, wrappingHint, "the signature refers to %s, which is not in the document", fault.Quote(uri))
	case len(found) > 1:
		return nil, s.refuse(found[1], saml.CodeSignatureWrapping, wrappingHint, "the signed ID %s is on more than one element", fault.Quote(id))
	}
	return found[0], nil
}

// CheckDigests checks that the signed content is unchanged, which needs no key.
func (s *Signature) CheckDigests() *saml.Error {
	for _, reference := range s.references {
		if err := s.checkDigest(reference); err != nil {
			return err
		}
	}
	return nil
}

func (s *Signature) checkDigest(reference *xmltree.Node) *saml.Error {
	target, err := s.target(reference)
	if err != nil {
		return err
	}
	t, err := s.transforms(reference)
	if err != nil {
		return err
	}
	method, value := reference.Child(ns.DSig, "DigestMethod"), reference.Child(ns.DSig, "DigestValue")
	hash, err := Digest(method.Get("Algorithm"))
	if err != nil {
		return s.doc.Locate(err, method.Pos)
	}
	want, err := s.binary(value)
	if err != nil {
		return err
	}
	var omit *xmltree.Node
	if t.enveloped {
		omit = s.Node
	}
	h := hash.New()
	if err := s.doc.Canonicalize(h, t.method, target, omit); err != nil {
		return s.doc.Locate(err, reference.Pos)
	}
	if !bytes.Equal(h.Sum(nil), want) {
		return s.refuse(value, saml.CodeSignatureAltered,
			"Use the message exactly as it was sent: even re-indenting it breaks the signature. If it was not reformatted, it was tampered with.",
			"the content was altered after it was signed: its digest does not match")
	}
	return nil
}

// Claimed returns the certificates in the KeyInfo of holder. They are good for
// explaining a failure, never for trust.
func Claimed(holder *xmltree.Node) []*keys.Certificate {
	const most = 8
	var claimed []*keys.Certificate
	for data := range holder.Child(ns.DSig, "KeyInfo").Children(ns.DSig, "X509Data") {
		for n := range data.Children(ns.DSig, "X509Certificate") {
			if c, err := keys.ParseBase64(n.Content()); err == nil {
				if claimed = append(claimed, c); len(claimed) == most {
					return claimed
				}
			}
		}
	}
	return claimed
}
