package check

import (
	"bytes"
	"strings"

	"github.com/wasaml/wasaml/samlcore/internal/binding"
	"github.com/wasaml/wasaml/samlcore/internal/dsig"
	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/keys"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/internal/trust"
	"github.com/wasaml/wasaml/samlcore/internal/xmltree"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// wording names a kind of message and its sender in refusals.
type wording struct{ noun, party string }

func (r *run) hasQuerySignature() bool {
	return !blank(r.Signature) || !blank(r.SigAlg)
}

func blank(p binding.Param) bool {
	// A value that starts with a letter or a digit needs no decoding to tell.
	return p.Raw == "" || p.Raw[0] < '0' && strings.TrimSpace(p.Value()) == ""
}

func (r *run) signed() bool {
	return r.hasQuerySignature() || r.Root.Child(ns.DSig, "Signature") != nil
}

// signature verifies every signature that can be checked, and requires one of
// the binding's own kind if the sender must sign.
func (r *run) signature(sender *trust.Entity, w wording) {
	s := step{name: "signature", at: nowhere}
	inQuery, inXML := r.hasQuerySignature(), r.Root.Child(ns.DSig, "Signature")
	if len(sender.Certificates) > 0 {
		if stray := straySignature(r.Root); stray != nil {
			s.at = stray.Pos
			r.done(s, fault.New(saml.CodeSignatureWrapping, "Treat the message as forged. An honest sender puts the signature directly after the Issuer.",
				"Could not validate %s: a signature is nested in <%s>, where it protects nothing", r.Root.Local, fault.Clip(stray.Parent.Name)))
			return
		}
	}
	switch {
	case sender.RequireSignature && !inQuery && (inXML == nil || r.Binding == binding.Redirect):
		hint := "Have the sender sign, or set require_signature: false on its entry."
		if inXML != nil {
			hint = "The XML is signed, but the Redirect binding needs Signature and SigAlg in the query. " + hint
		}
		r.done(s, fault.New(saml.CodeSignatureMissing, hint, "The %s %s must sign %ss but no signature was found", w.party, fault.Quote(sender.ID), w.noun))
	case !inQuery && inXML == nil:
		r.skip("The message is not signed, and need not be", s.name)
	case len(sender.Certificates) == 0 && !sender.RequireSignature:
		r.warn(s, saml.CodeSignatureNoCertificate, "Add the sender's certificate under certificates, or use its metadata.",
			"The message is signed, but no certificate is configured to check it with")
	default:
		var err *saml.Error
		if inQuery {
			err = r.verify(s, sender, w, nil)
		}
		if inXML != nil && err == nil {
			err = r.verify(s, sender, w, inXML)
		}
		if err != nil {
			if r.explain && len(sender.Certificates) > 0 {
				s.expected = []string{dsig.Fingerprints(sender.Certificates)}
			}
			s.found = r.SigAlg.Value()
			r.done(s, err)
		}
	}
}

// straySignature finds a signature below the top level. An assertion, which
// some extensions carry, may have its own.
func straySignature(root *xmltree.Node) (stray *xmltree.Node) {
	root.Walk(func(n *xmltree.Node) {
		if stray == nil && n.Is(ns.DSig, "Signature") && n.Parent != root && !n.Parent.Is(ns.Assertion, "Assertion") {
			stray = n
		}
	})
	return stray
}

// verify checks the XML signature n, or the query's if n is nil.
func (r *run) verify(s step, sender *trust.Entity, w wording, n *xmltree.Node) *saml.Error {
	if n == nil {
		if err := Incomplete(&r.Params); err != nil {
			return err
		}
	}
	if len(sender.Certificates) == 0 {
		return fault.New(saml.CodeSignatureNoCertificate, "Add the sender's certificate under certificates, or use its metadata.",
			"Unable to validate signature of %s, %s %s hasn't registered signing credentials", w.noun, w.party, fault.Quote(sender.ID))
	}
	policy := dsig.Policy{Certificates: sender.Certificates, AllowWeak: sender.AllowSHA1, Borrow: r.trust.Borrow}
	var verified dsig.Verified
	var err *saml.Error
	switch {
	case n != nil:
		s.at = n.Pos
		verified, err = policy.VerifyEnveloped(r.Doc, n, false)
	case r.Binding == binding.Post:
		err = fault.New(saml.CodeSignatureAlgorithm, "Have the sender sign the XML. If this is a Redirect query, pass it as one.",
			"a Signature parameter in a form (the SimpleSign binding) is not supported")
	default:
		verified, err = r.verifyQuery(s, policy)
	}
	switch {
	case err == nil:
		r.accepted(s, verified)
	case err.Code == saml.CodeSignatureInvalid || err.Code == saml.CodeSignatureAltered || err.Code == saml.CodeSignatureWrongKey:
		err.Message = "Unable to validate signature of " + w.noun + " " + fault.Quote(r.Root.Get("ID")) +
			" using credentials [" + dsig.Fingerprints(sender.Certificates) + "]: " + err.Message
	default:
		err.Message = "Could not validate " + r.Root.Local + ": " + err.Message
	}
	return err
}

// Incomplete returns the fault of a query that has only half of a signature, or nil.
func Incomplete(p *binding.Params) *saml.Error {
	const hint = "Pass the whole query. If that is all there is, look for a limit on URL length."
	switch {
	case blank(p.Signature):
		return fault.New(saml.CodeSignatureIncomplete, hint, "The query contains a SigAlg parameter but Signature is missing")
	case blank(p.SigAlg):
		return fault.New(saml.CodeSignatureIncomplete, hint, "The query contains a Signature but SigAlg parameter is missing")
	}
	return nil
}

// QueryProof reads a query's signature, over the octets as received.
func QueryProof(p *binding.Params) (dsig.Proof, *saml.Error) {
	algorithm, err := dsig.ByURI(p.SigAlg.Value())
	if err != nil {
		return dsig.Proof{}, err
	}
	value, notBase64 := keys.DecodeBase64(strings.ReplaceAll(binding.UnescapePath(p.Signature.Raw), " ", "+"))
	if notBase64 != nil {
		return dsig.Proof{}, fault.New(saml.CodeSignatureMalformed, "Pass the whole query, URL-encoded once.", "the Signature parameter is not base64")
	}
	return dsig.Proof{Algorithm: algorithm, Signed: p.Signed(), Value: value, InQuery: true}, nil
}

func (r *run) verifyQuery(s step, policy dsig.Policy) (dsig.Verified, *saml.Error) {
	proof, err := QueryProof(&r.Params)
	if err != nil {
		return dsig.Verified{}, err
	}
	verified, err := policy.VerifyProof(proof)
	if err == nil || err.Code != saml.CodeSignatureInvalid {
		return verified, err
	}
	if reencoded := r.Reencoded(); !bytes.Equal(reencoded, proof.Signed) {
		proof.Signed = reencoded
		if verified, err = policy.VerifyProof(proof); err == nil {
			r.warn(s, saml.CodeBindingIrregular, "Pass the query exactly as the browser sent it.",
				"The signature verifies only after the query is encoded again, so something rewrote it on the way")
		}
	}
	return verified, err
}

// accepted ends the step for a signature that verified.
func (r *run) accepted(s step, v dsig.Verified) {
	if !r.explain {
		return
	}
	c := v.Certificate
	s.found = v.Algorithm.Name + " by " + c.Fingerprint()
	if s.at != nowhere && r.Binding == binding.Redirect {
		r.warn(s, saml.CodeBindingIrregular, "Have the sender sign the query instead.", "The XML carries a signature, which the Redirect binding says to remove")
	}
	if v.SHA1 {
		r.warn(s, saml.CodeSignatureSHA1, "Have the sender sign with SHA-256, then remove allow_sha1.", "The signature uses SHA-1, which allow_sha1 admits")
	}
	if c.Key.Short() {
		r.warn(s, saml.CodeKeyTooShort, "Have the sender use a longer key, then remove allow_sha1.", "The key is only %s, which allow_sha1 admits", &c.Key)
	}
	if c.NotAfter.Before(r.now) {
		r.warn(s, saml.CodeCertificateExpired, "Have its owner renew it: other software may refuse it.",
			"The certificate %s expired at %s; its key is still trusted", fault.Quote(c.Subject()), fault.Time(c.NotAfter))
	}
	r.done(s, nil)
}
