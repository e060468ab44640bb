package dsig

import (
	"crypto"
	"strings"

	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/keys"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/internal/xmltree"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// CheckShape holds a signature to SAML's profile, which leaves no doubt about
// what is signed: its parent, whole. With wholeFile, as for metadata, the
// reference may also be to the document, and canonicalisation may be implied.
func (s *Signature) CheckShape(wholeFile bool) *saml.Error {
	parent, reference := s.Node.Parent, s.references[0]
	for other := range parent.Children(ns.DSig, "Signature") {
		if other != s.Node {
			return s.refuse(other, saml.CodeSignatureWrapping, wrappingHint, "<%s> has more than one signature", fault.Clip(parent.Name))
		}
	}
	if object := s.Node.Child(ns.DSig, "Object"); object != nil {
		return s.refuse(object, saml.CodeSignatureWrapping, wrappingHint, "the signature holds an Object, which it does not protect")
	}
	if len(s.references) > 1 {
		return s.refuse(s.references[1], saml.CodeSignatureWrapping, wrappingHint, "the signature has more than one Reference")
	}
	target, err := s.target(reference)
	if err != nil {
		return err
	}
	if target == nil && wholeFile && parent == s.doc.Root {
		target = parent
	}
	if target == nil || target != parent {
		return s.refuse(reference, saml.CodeSignatureWrapping, wrappingHint,
			"the signature refers to %s, not to the ID of the <%s> that holds it", fault.Quote(reference.Get("URI")), fault.Clip(parent.Name))
	}
	for _, value := range []*xmltree.Node{reference.Child(ns.DSig, "DigestValue"), s.signedInfo.NextElement()} {
		if value.First != nil {
			return s.malformed(value.First, "%s holds markup, which other verifiers read differently", value.Local)
		}
	}
	t, err := s.transforms(reference)
	if err == nil && (!t.enveloped || !t.canonical && !wholeFile) {
		return s.refuse(reference, saml.CodeSignatureTransform, transformHint, "the signature lacks a transform that SAML needs")
	}
	return err
}

// Policy says whose signatures we accept.
type Policy struct {
	Certificates []*keys.Certificate
	// AllowWeak is the allow_sha1 setting: it admits SHA-1 and short RSA keys.
	AllowWeak bool
	Borrow    keys.Arithmetic
}

// Verified describes a signature that a Policy accepted.
type Verified struct {
	Certificate *keys.Certificate
	Algorithm   *Algorithm
	SHA1        bool
}

// orAllow adds the setting to the hint of a refusal. Where inspect only warns, there is no setting to change.
func orAllow(err *saml.Error) *saml.Error {
	err.Hint += " Or set allow_sha1: true on the sender's entry in the configuration."
	return err
}

// SHA1 is the fault of using SHA-1.
func SHA1() *saml.Error {
	return fault.New(saml.CodeSignatureSHA1, "Have the sender sign with SHA-256.", "the signature uses SHA-1, which can be forged")
}

// ShortKey is the fault of using a short key.
func ShortKey(key *keys.PublicKey) *saml.Error {
	return fault.New(saml.CodeKeyTooShort, "Have the sender use a key of 2048 bits or more.", "the signing key, %s, is too short", key)
}

// WrongKey is the fault of a sound signature by a key that is not trusted.
func WrongKey(used *keys.Certificate, trusted []*keys.Certificate) *saml.Error {
	return fault.New(saml.CodeSignatureWrongKey,
		"If the sender has changed its key, confirm the new fingerprint with its owner and load its current metadata or certificate.",
		"the content is unaltered, but it was signed with the certificate [%s], not with [%s]", used.Fingerprint(), Fingerprints(trusted))
}

// NoMatch is the fault of a signature that no key at hand verifies.
func NoMatch() *saml.Error {
	return fault.New(saml.CodeSignatureInvalid,
		"Check that the certificate is the sender's current one, and that the message is passed on exactly as received.",
		"no certificate verifies the signature: another key made it, or the signed bytes were changed")
}

// WrongEncoding returns the fault of an XML signature that one of the
// certificates would verify but for its form, or nil.
func (p Proof) WrongEncoding(certificates []*keys.Certificate) *saml.Error {
	if p.InQuery || p.Algorithm.Key != keys.ECDSA {
		return nil
	}
	if p.InQuery = true; p.Signer(certificates, nil) == nil {
		return nil
	}
	return fault.New(saml.CodeSignatureInvalid, "Have the sender use an RSA key or the Redirect binding. Libraries built on goxmldsig have this fault.",
		"the ECDSA signature is in DER, where XML Signature requires r||s")
}

// Fingerprints lists the first few certificates.
func Fingerprints(certificates []*keys.Certificate) string {
	const most = 3
	var list []string
	for _, c := range certificates[:min(len(certificates), most)] {
		list = append(list, c.Fingerprint())
	}
	if len(certificates) > most {
		list = append(list, "…")
	}
	return strings.Join(list, ", ")
}

// VerifyProof accepts a signature over given bytes.
func (p Policy) VerifyProof(proof Proof) (Verified, *saml.Error) {
	v := Verified{Algorithm: proof.Algorithm, SHA1: proof.Algorithm.Hash == crypto.SHA1}
	if v.SHA1 && !p.AllowWeak {
		return v, orAllow(SHA1())
	}
	if v.Certificate = proof.Signer(p.Certificates, p.Borrow); v.Certificate == nil {
		return v, NoMatch()
	}
	if v.Certificate.Key.Short() && !p.AllowWeak {
		return v, orAllow(ShortKey(&v.Certificate.Key))
	}
	return v, nil
}

// VerifyEnveloped accepts the signature n over its parent.
func (p Policy) VerifyEnveloped(doc *xmltree.Document, n *xmltree.Node, wholeFile bool) (Verified, *saml.Error) {
	s, err := Open(doc).Read(n)
	if err == nil {
		err = s.CheckShape(wholeFile)
	}
	if err != nil {
		return Verified{}, err
	}
	proof, err := s.Proof()
	if err != nil {
		return Verified{}, err
	}
	if s.UsesSHA1() && !p.AllowWeak {
		return Verified{}, doc.Locate(orAllow(SHA1()), s.signedInfo.Pos)
	}
	v, err := p.VerifyProof(proof)
	if err != nil {
		if v.Certificate == nil {
			err = s.explain(proof, p.Certificates)
		}
		return Verified{}, doc.Locate(err, n.Pos)
	}
	v.SHA1 = s.UsesSHA1()
	return v, s.CheckDigests()
}

// explain tells a wrong key from other damage. It tries only the first claimed
// certificate, because a stranger chooses how many there are and how large.
func (s *Signature) explain(proof Proof, trusted []*keys.Certificate) *saml.Error {
	if err := proof.WrongEncoding(trusted); err != nil {
		return err
	}
	const largest = 4096
	claimed := Claimed(s.Node)
	if len(claimed) > 0 && claimed[0].Key.Bits <= largest && proof.MadeWith(&claimed[0].Key, nil) && s.CheckDigests() == nil {
		return WrongKey(claimed[0], trusted)
	}
	return NoMatch()
}
