package inspect

import (
	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/internal/xmltree"
	"github.com/wasaml/wasaml/samlcore/saml"
)

const bearer = "urn:oasis:names:tc:SAML:2.0:cm:bearer"

// loginProfile reports what the schema lets an assertion leave out, but a login
// in a browser needs. These are warnings, because receivers differ in what they
// insist on, and not every response is a login.
func (m *message) loginProfile(p *part, assertion *xmltree.Node) {
	lacks := func(n *xmltree.Node, what, hint string) {
		m.report(saml.SeverityWarning, p, n.Pos, fault.New(saml.CodeAssertionIncomplete, hint, "The assertion %s", what))
	}
	const profileHint = "Have the identity provider follow the Web Browser SSO profile, which requires it."
	if assertion.Child(ns.Assertion, "AuthnStatement") == nil {
		lacks(assertion, "has no AuthnStatement, so it does not say that the user logged in", profileHint)
	}
	subject := assertion.Child(ns.Assertion, "Subject")
	if subject == nil {
		lacks(assertion, "has no Subject", profileHint)
		return
	}
	if subject.Child(ns.Assertion, "NameID").Value() == "" && subject.Child(ns.Assertion, "EncryptedID") == nil {
		lacks(subject, "has no NameID, or an empty one",
			"Map a user attribute to the NameID at the identity provider, and check that this user has a value for it. Most service providers need one.")
	}
	for confirmation := range subject.Children(ns.Assertion, "SubjectConfirmation") {
		data := confirmation.Child(ns.Assertion, "SubjectConfirmationData")
		if confirmation.Get("Method") == bearer && data.Get("Recipient") != "" && data.Get("NotOnOrAfter") != "" {
			return
		}
	}
	lacks(subject, "has no bearer SubjectConfirmation with a Recipient and a NotOnOrAfter", profileHint)
}

// version leaves a missing Version to the schema.
func (m *message) version(p *part, n *xmltree.Node) {
	if version := n.Get("Version"); version != "" && version != "2.0" {
		m.report(saml.SeverityError, p, n.At("Version"), fault.New(saml.CodeVersionUnsupported, `Have the sender write Version="2.0".`,
			"The Version of the %s is %s", fault.Clip(n.Local), fault.Quote(version)))
	}
}
