package inspect

import (
	"slices"
	"strings"
	"time"

	"github.com/wasaml/wasaml/samlcore/internal/binding"
	"github.com/wasaml/wasaml/samlcore/internal/capture"
	"github.com/wasaml/wasaml/samlcore/internal/check"
	"github.com/wasaml/wasaml/samlcore/internal/dsig"
	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/metadata"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/internal/schema"
	"github.com/wasaml/wasaml/samlcore/internal/xmltree"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// maxListed bounds each list in a message's report that input could fill without end.
const maxListed = 200

// A message is the analysis of one message.
type message struct {
	saml.Message
	in       *inspection
	item     capture.Item
	received *binding.Message
	at       time.Time

	// main is the message's own XML; opened holds what each encrypted element decrypted to.
	main   *part
	opened map[*xmltree.Node]*part
	// signed holds the elements that a sound signature covers, or claims to.
	signed map[*xmltree.Node]bool
	// covered is set if all that matters in the message is signed; sealed, if some of it stayed encrypted.
	covered, sealed bool
	audiences       []string
	// private are the values to keep out of a ticket.
	private []string
}

// A part is one XML document of a message.
type part struct {
	*dsig.Document
	index int
	lines lineMap
}

func newMessage(in *inspection, item capture.Item, received *binding.Message) *message {
	root := received.Root
	m := &message{in: in, item: item, received: received, opened: map[*xmltree.Node]*part{}, signed: map[*xmltree.Node]bool{}, Message: saml.Message{
		Kind: root.Local, ID: root.Get("ID"), Issuer: root.Child(ns.Assertion, "Issuer").Value(), Destination: root.Get("Destination"),
		IssueInstant: root.Get("IssueInstant"), InResponseTo: root.Get("InResponseTo"),
		RelayState: strings.ToValidUTF8(item.Params.RelayState.Value(), "\uFFFD"),
		Layers:     append([]string{}, item.Layers...), Signatures: []saml.Signature{}, Findings: []saml.Finding{}, Summary: []saml.Fact{},
	}}
	if received.Binding == binding.SOAP {
		m.Layers = append(m.Layers, "SOAP envelope")
	}
	switch {
	case !in.at.IsZero():
		m.at, m.AtSource = in.at, "given"
	case !item.Time.IsZero():
		m.at, m.AtSource = item.Time, "trace"
	default:
		m.at, m.AtSource = in.now, "now"
	}
	m.At = fault.Time(m.at)
	return m
}

func (m *message) newPart(doc *xmltree.Document) *part {
	p := &part{Document: dsig.Open(doc)}
	shown := saml.Document{XML: doc.Source}
	shown.Pretty, p.lines = pretty(doc)
	if m.main == nil {
		m.main, m.Document = p, shown
	} else {
		m.Decrypted = append(m.Decrypted, shown)
		p.index = len(m.Decrypted)
	}
	return p
}

func (p *part) position(offset int32) saml.Position {
	line, column := p.Position(offset)
	return saml.Position{Line: line, Column: column, PrettyLine: p.lines.at(offset), Part: p.index}
}

// report adds a finding at err's own position, or else at offset.
func (m *message) report(severity saml.Severity, p *part, offset int32, err *saml.Error) {
	// Errors get their own allowance, so that a flood of warnings cannot hide one.
	if limit := maxListed / 2; len(m.Findings) >= maxListed || len(m.Findings) >= limit && severity != saml.SeverityError {
		return
	}
	f := finding(severity, err)
	if slices.ContainsFunc(m.Findings, func(other saml.Finding) bool { return other.Message == f.Message && other.Part == p.index }) {
		return
	}
	if err.Line > 0 {
		offset = p.Offset(err.Line, err.Column)
	}
	f.Position = p.position(offset)
	m.Findings = append(m.Findings, f)
}

func (m *message) has(code saml.Code) bool {
	return slices.ContainsFunc(m.Findings, func(f saml.Finding) bool { return f.Code == code })
}

func (m *message) fact(label, value string) {
	if value != "" && len(m.Summary) < 5*maxListed {
		m.Summary = append(m.Summary, saml.Fact{Label: label, Value: value})
	}
}

func (m *message) analyse() {
	root, p := m.received.Root, m.newPart(m.item.Doc)
	m.fact("Issuer", m.Issuer)
	m.fact("Destination", m.Destination)
	m.fact("ID", m.ID)
	m.fact("In response to", m.InResponseTo)
	m.fact("Issued", m.IssueInstant)
	m.fact("RelayState", m.RelayState)
	m.encoding()
	m.querySignature()
	m.unwrap(p, root)
	m.covered = m.signed[root]

	switch {
	case metadata.Is(root):
		m.metadata(root)
	case root.Is(ns.Protocol, "AuthnRequest"):
		m.unsigned(saml.SeverityInfo, "That is usual, unless the identity provider requires signed requests.")
		m.authnRequest(root)
	case root.Is(ns.Protocol, "Response"):
		m.response(root)
	case root.Is(ns.Protocol, "ArtifactResponse") && root.Child(ns.Protocol, "Response") != nil:
		m.response(root.Child(ns.Protocol, "Response"))
	case root.Is(ns.Assertion, "Assertion") || root.Is(ns.Assertion, "EncryptedAssertion"):
		m.assertions([]*xmltree.Node{root}, nil)
	case root.Is(ns.Protocol, "LogoutRequest") || root.Is(ns.Protocol, "LogoutResponse"):
		m.unsigned(saml.SeverityWarning, "Have the sender sign logout messages: most receivers refuse them otherwise.")
		m.logout(root)
	default:
		m.status(root)
	}
	if len(m.Checks) == 0 { // which would have said so
		m.version(p, root)
	}
}

// encoding reports faults in the binding, and in the syntax of the root.
func (m *message) encoding() {
	root := m.received.Root
	for _, err := range m.item.Irregular {
		m.report(saml.SeverityError, m.main, root.Pos, err)
	}
	if m.item.Binding == binding.Redirect && !m.item.Deflated {
		m.report(saml.SeverityError, m.main, root.Pos, fault.New(saml.CodeDeflateInvalid,
			"Have the sender compress it with raw DEFLATE, or use the POST binding.", "The message is in a query, but is not compressed"))
	}
	if m.item.Text != "" {
		if strict, err := binding.Decode(m.item.Binding, m.item.Params.Name, m.query()); err == nil {
			for _, warning := range strict.Warnings {
				m.report(saml.SeverityWarning, m.main, root.Pos, warning)
			}
		}
	}
	if schema.Declares(root) {
		m.validate(m.main, root)
	}
}

// query returns the text that the message came in, as the endpoint would be given it.
func (m *message) query() string {
	if m.item.Binding == binding.Redirect {
		return "?" + m.item.Text
	}
	return m.item.Text
}

// validate only warns, because many receivers do not check the schema.
func (m *message) validate(p *part, root *xmltree.Node) {
	if err := schema.Validate(p.Document.Document, root); err != nil {
		severity := saml.SeverityWarning
		if err.Code == saml.CodeIDRepeated {
			severity = saml.SeverityError
		}
		m.report(severity, p, root.Pos, err)
	}
}

func (m *message) unsigned(severity saml.Severity, hint string) {
	if len(m.Signatures) == 0 {
		m.report(severity, m.main, m.received.Root.Pos, fault.New(saml.CodeSignatureMissing, hint, "Nothing in the %s is signed", m.Kind))
	}
}

func (m *message) status(root *xmltree.Node) {
	n := root.Child(ns.Protocol, "Status")
	if n == nil {
		if root.Space == ns.Protocol && strings.HasSuffix(root.Local, "Response") {
			m.report(saml.SeverityError, m.main, root.Pos, fault.New(saml.CodeStatusError,
				"Have the sender include one. A receiver must refuse a response that does not report success.", "The %s has no Status", fault.Clip(root.Local)))
		}
		return
	}
	status, err := check.Status(n)
	m.Status = &status
	m.fact("Status", status.Meaning)
	m.fact("Status message", status.Message)
	if err != nil {
		m.report(saml.SeverityError, m.main, n.Pos, err)
	} else if status.SubCode == ns.StatusPartial {
		m.report(saml.SeverityWarning, m.main, n.Pos, fault.New(saml.CodeLogoutPartial, "Tell the user to close the browser.", "%s", status.Meaning))
	}
}

// subject reads the NameID in parent, decrypted if need be.
func (m *message) subject(p *part, parent *xmltree.Node) {
	n := parent.Child(ns.Assertion, "NameID")
	if opened := m.opened[parent.Child(ns.Assertion, "EncryptedID")]; opened != nil {
		p, n = opened, opened.Root
	}
	id := check.NameID(n)
	if id == nil {
		return
	}
	if m.Subject == nil {
		m.Subject = id
	}
	m.private = append(m.private, id.Value)
	m.fact("Subject", id.Value)
	m.fact("Subject format", id.Format)
	m.fact("Name qualifier", id.NameQualifier)
	m.fact("SP name qualifier", id.SPNameQualifier)
	if n.First != nil {
		m.report(saml.SeverityWarning, p, n.First.Pos, fault.New(saml.CodeValueIrregular,
			"Treat it as an attack unless the sender can explain it: a signature does not cover comments.",
			"Markup splits the NameID, so that some receivers would read only its first part"))
	}
}

// window lists the span between two attributes of n, and checks the clock against it.
func (m *message) window(p *part, n *xmltree.Node, label, from, until string) {
	start, hasStart := schema.ParseTime(n.Get(from))
	end, hasEnd := schema.ParseTime(n.Get(until))
	for _, name := range []string{from, until} {
		if _, ok := schema.ParseTime(n.Get(name)); !ok && n.Get(name) != "" {
			m.report(saml.SeverityError, p, n.At(name), fault.New(saml.CodeSchemaInvalid, "Have the sender write times as 2030-01-31T12:00:00Z.",
				"%s is %s, which is not a time, so the validity cannot be judged", name, fault.Quote(n.Get(name))))
		}
	}
	if !hasStart && !hasEnd || len(m.Windows) == maxListed {
		return
	}
	w := saml.Window{Label: label}
	if hasStart {
		w.NotBefore = fault.Time(start)
	}
	if hasEnd {
		w.NotOnOrAfter = fault.Time(end)
	}
	m.Windows = append(m.Windows, w)

	hint := "Check the clocks at both ends, and that the message was not replayed."
	if m.AtSource == "now" {
		hint = "If the message is simply an old one, judge it at the time that it was sent. Otherwise check the clocks at both ends."
	}
	switch {
	case hasEnd && !m.at.Before(end):
		m.report(saml.SeverityError, p, n.At(until), fault.New(saml.CodeExpired, hint,
			"The %s expired %s before %s: %s is %s", strings.ToLower(label), fault.Between(m.at, end), m.At, until, w.NotOnOrAfter))
	case hasStart && m.at.Before(start):
		// A trace has the browser's clock, and receivers allow for some skew.
		severity := saml.SeverityError
		if m.AtSource == "trace" && start.Sub(m.at) <= time.Minute {
			severity = saml.SeverityWarning
		}
		m.report(severity, p, n.At(from), fault.New(saml.CodeNotYetValid, "Check the clocks at both ends, or allow for skew at the receiver.",
			"The %s is not valid until %s after %s: %s is %s", strings.ToLower(label), fault.Between(m.at, start), m.At, from, w.NotBefore))
	}
}

// compare reports found unless it is among expected, or nothing is expected.
func (m *message) compare(p *part, offset int32, code saml.Code, what, found string, expected []string, hint string) {
	if len(expected) > 0 && !slices.Contains(expected, found) {
		m.report(saml.SeverityError, p, offset, fault.New(code, fault.NearMiss(found, expected)+hint,
			"%s is %s, but [%s] is expected", what, fault.Quote(found), fault.List(expected)))
	}
}
