// Package check holds the checks on the messages that we receive: AuthnRequests
// and LogoutResponses.
package check

import (
	"time"

	"github.com/wasaml/wasaml/samlcore/internal/binding"
	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/internal/schema"
	"github.com/wasaml/wasaml/samlcore/internal/trust"
	"github.com/wasaml/wasaml/samlcore/internal/xmltree"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// A run collects the outcome of each check on one message. The first failure
// is the refusal. The list, with its positions and values, is built only for
// an explanation, which keeps the usual request free of that work.
type run struct {
	*binding.Message
	trust   *trust.Trust
	now     time.Time
	explain bool

	checks  []saml.Check
	refusal *saml.Error
}

// A step is one check, with what it compares.
type step struct {
	name     string
	expected []string
	found    string
	at       int32
}

// nowhere is the position of something that is not in the XML.
const nowhere = -1

func (r *run) record(s step, result saml.Result, err *saml.Error) {
	if !r.explain {
		return
	}
	c := saml.Check{Name: s.name, Result: result, Expected: fault.List(s.expected), Found: fault.Clip(s.found)}
	if err != nil {
		c.Code, c.Message, c.Hint, c.Line, c.Column = err.Code, err.Message, err.Hint, err.Line, err.Column
	}
	if c.Line == 0 && s.at != nowhere {
		c.Line, c.Column = r.Doc.Position(s.at)
	}
	r.checks = append(r.checks, c)
}

// done ends a step: it fails if err is not nil, and else passes, unless it has
// already warned. It reports whether the step succeeded.
func (r *run) done(s step, err *saml.Error) bool {
	if err == nil {
		if n := len(r.checks); r.explain && (n == 0 || r.checks[n-1].Name != s.name) {
			r.record(s, saml.Pass, nil)
		}
		return true
	}
	if err.Line == 0 && s.at != nowhere {
		err = r.Doc.Locate(err, s.at)
	}
	if r.refusal == nil {
		r.refusal = err
	}
	r.record(s, saml.Fail, err)
	return false
}

func (r *run) warn(s step, code saml.Code, hint, format string, args ...any) {
	if r.explain {
		r.record(s, saml.Warn, fault.New(code, hint, format, args...))
	}
}

func (r *run) skip(reason string, names ...string) {
	if r.explain {
		for _, name := range names {
			r.checks = append(r.checks, saml.Check{Name: name, Result: saml.Skip, Message: reason})
		}
	}
}

// refused returns the refusal with its explanation, or nil.
func (r *run) refused() *saml.Error {
	if r.refusal != nil {
		r.refusal.Checks = r.checks
		if r.Message != nil {
			r.refusal.Issuer = fault.Clip(r.Root.Child(ns.Assertion, "Issuer").Value())
		}
	}
	return r.refusal
}

// syntax is the first check of any message. decodeErr is why there is none.
func (r *run) syntax(kind string, decodeErr *saml.Error) bool {
	if decodeErr != nil {
		return r.done(step{name: "syntax", at: nowhere}, decodeErr)
	}
	root := r.Root
	s := step{name: "syntax", found: root.Local, at: root.Pos}
	if r.explain {
		s.expected = []string{kind}
	}
	if !root.Is(ns.Protocol, kind) {
		article := "a"
		if kind[0] == 'A' {
			article = "an"
		}
		err := fault.New(saml.CodeMessageUnexpected, "Have the sender use its endpoint for this kind of message, and SAML 2.0's namespaces.",
			"The SAML message <%s> in namespace %s is not %s %s", fault.Clip(root.Name), fault.Quote(root.Space), article, kind)
		if !schema.Declares(root) {
			err = binding.ParseFailure(err)
		}
		return r.done(s, err)
	}
	if err := schema.Validate(r.Doc, root); err != nil {
		return r.done(s, binding.ParseFailure(err))
	}
	if version := root.Attr("Version"); version.Value != "2.0" {
		s.at = version.Pos
		return r.done(s, fault.New(saml.CodeVersionUnsupported, `Have the sender write Version="2.0".`,
			"Could not process %s: its Version is %s", kind, fault.Quote(version.Value)))
	}
	if r.explain {
		r.irregularities()
	}
	return r.done(s, nil)
}

// irregularities warns of what is outside the standards, but harmless.
func (r *run) irregularities() {
	for _, warning := range r.Warnings {
		r.record(step{name: "syntax", at: nowhere}, saml.Warn, warning)
	}
	instant := r.Root.Get("IssueInstant")
	if t, _ := schema.ParseTime(instant); t.Location() != time.UTC {
		r.warn(step{name: "syntax", found: instant, at: r.Root.At("IssueInstant")}, saml.CodeValueIrregular,
			"Have the sender write times in UTC, with a Z.", "IssueInstant has a time zone offset; it is read as %s", fault.Time(t))
	}
	const longest = 80
	if relayState := r.RelayState.Value(); len(relayState) > longest {
		r.warn(step{name: "syntax", at: nowhere}, saml.CodeValueIrregular, "Have the sender keep its state, and send only a key to it.",
			"RelayState has %d bytes, and the bindings allow %d; some identity providers cut it short", len(relayState), longest)
	}
}

// issuer reads the Issuer for the step that looks it up.
func (r *run) issuer(name, noun string) (step, *saml.Error) {
	n := r.Root.Child(ns.Assertion, "Issuer")
	s := step{name: name, found: n.Value(), at: r.Root.Pos}
	if s.found == "" {
		return s, fault.New(saml.CodeIssuerMissing, "Have the sender put its entity ID in an Issuer element.", "SAML %s has no issuer", noun)
	}
	s.at = n.Pos
	if r.explain {
		r.issuerIrregularities(s, n)
	}
	return s, nil
}

func (r *run) issuerIrregularities(s step, n *xmltree.Node) {
	if n.Content() != s.found {
		r.warn(s, saml.CodeValueIrregular, "Have the sender stop indenting inside Issuer: some receivers compare it as it stands.",
			"Issuer has white space around it, which is ignored")
	}
	if format := n.Get("Format"); format != "" && format != ns.FormatEntity {
		r.warn(s, saml.CodeValueIrregular, "Have the sender leave out the Issuer's Format.", "Issuer has the Format %s, which is ignored", fault.Quote(format))
	}
}

// orNull writes an absent value as Elasticsearch does.
func orNull(value string) string {
	if value == "" {
		return "[null]"
	}
	return fault.Quote(value)
}
