package dsig

import (
	"crypto"

	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/keys"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/saml"
)

const more = "http://www.w3.org/2001/04/xmldsig-more#"

// Algorithm is a signature algorithm that we support.
type Algorithm struct {
	Name, URI string
	Key       keys.Type
	Hash      crypto.Hash
	// DigestURI is the digest method with the same hash.
	DigestURI string
}

var algorithms = []Algorithm{
	{"rsa-sha256", more + "rsa-sha256", keys.RSA, crypto.SHA256, ns.XEnc + "sha256"},
	{"rsa-sha384", more + "rsa-sha384", keys.RSA, crypto.SHA384, more + "sha384"},
	{"rsa-sha512", more + "rsa-sha512", keys.RSA, crypto.SHA512, ns.XEnc + "sha512"},
	{"rsa-sha1", ns.DSig + "rsa-sha1", keys.RSA, crypto.SHA1, ns.DSig + "sha1"},
	{"ecdsa-sha256", more + "ecdsa-sha256", keys.ECDSA, crypto.SHA256, ns.XEnc + "sha256"},
	{"ecdsa-sha384", more + "ecdsa-sha384", keys.ECDSA, crypto.SHA384, more + "sha384"},
	{"ecdsa-sha512", more + "ecdsa-sha512", keys.ECDSA, crypto.SHA512, ns.XEnc + "sha512"},
	{"ecdsa-sha1", more + "ecdsa-sha1", keys.ECDSA, crypto.SHA1, ns.DSig + "sha1"},
}

// ByURI finds the algorithm that a message names.
func ByURI(uri string) (*Algorithm, *saml.Error) {
	for i := range algorithms {
		if algorithms[i].URI == uri {
			return &algorithms[i], nil
		}
	}
	return nil, unsupported("signature", uri)
}

// ByName finds the algorithm that a configuration names, or returns nil.
func ByName(name string) *Algorithm {
	for i := range algorithms {
		if algorithms[i].Name == name || algorithms[i].URI == name {
			return &algorithms[i]
		}
	}
	return nil
}

// Digest finds the hash of a DigestMethod.
func Digest(uri string) (crypto.Hash, *saml.Error) {
	for i := range algorithms {
		if algorithms[i].DigestURI == uri {
			return algorithms[i].Hash, nil
		}
	}
	return 0, unsupported("digest", uri)
}

func unsupported(kind, uri string) *saml.Error {
	return fault.New(saml.CodeSignatureAlgorithm, "Have the sender use RSA or ECDSA with SHA-256, SHA-384 or SHA-512.",
		"the %s algorithm %s is not supported", kind, fault.Quote(uri))
}

// Proof is a signature value with the bytes that it should cover.
type Proof struct {
	Algorithm     *Algorithm
	Signed, Value []byte
	// InQuery allows ECDSA in DER, which is usual in a query. XML Signature has only r||s.
	InQuery bool
}

// MadeWith reports whether key made the signature.
func (p Proof) MadeWith(key *keys.PublicKey, borrow keys.Arithmetic) bool {
	verify := func(value []byte) bool { return value != nil && key.Verify(borrow, p.Algorithm.Hash, p.Signed, value) }
	switch {
	case key.Type != p.Algorithm.Key:
		return false
	case key.Type == keys.RSA:
		return verify(p.Value)
	}
	return verify(key.ToDER(p.Value)) || p.InQuery && key.ToPair(p.Value) != nil && verify(p.Value)
}

// Signer returns the first certificate whose key made the signature, or nil.
func (p Proof) Signer(certificates []*keys.Certificate, borrow keys.Arithmetic) *keys.Certificate {
	for _, c := range certificates {
		if p.MadeWith(&c.Key, borrow) {
			return c
		}
	}
	return nil
}
