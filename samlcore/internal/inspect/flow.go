package inspect

import (
	"slices"
	"strings"

	"github.com/wasaml/wasaml/samlcore/internal/binding"
	"github.com/wasaml/wasaml/samlcore/internal/capture"
	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/ns"
	"github.com/wasaml/wasaml/samlcore/saml"
)

func (in *inspection) findRequesters(items []capture.Item) {
	if !slices.ContainsFunc(items, func(item capture.Item) bool { return item.Doc != nil && item.Doc.Root.Is(ns.Protocol, "Response") }) {
		return
	}
	in.requesters = map[string]bool{}
	for _, item := range items {
		if item.Doc != nil && item.Doc.Root.Is(ns.Protocol, "AuthnRequest") {
			in.requesters[item.Doc.Root.Child(ns.Assertion, "Issuer").Value()] = true
		}
	}
}

// delivery reports what the receiver made of the message.
func (m *message) delivery(e capture.Exchange) {
	root := m.received.Root
	switch {
	case e.Status >= 400:
		m.report(saml.SeverityError, m.main, root.Pos, fault.New(saml.CodeHTTPError, "Look in the receiver's log for that moment, and give its metadata here to compare.",
			"The receiver, [%s], answered the %s with HTTP %d", withoutQuery(e.URL), m.Kind, e.Status))
	case e.Offered:
		m.report(saml.SeverityWarning, m.main, root.Pos, fault.New(saml.CodeResponseMissing, "Look for a blocked script or form in the browser's console, or record for longer.",
			"The browser was given the %s, but the trace does not show it being sent on", m.Kind))
	}
}

// pair matches the responses in a trace with its requests.
func (in *inspection) pair() {
	answers := map[string]string{"AuthnRequest": "Response", "LogoutRequest": "LogoutResponse"}
	for _, m := range in.messages {
		root := m.received.Root
		if answer, isRequest := answers[m.Kind]; isRequest {
			if !slices.ContainsFunc(in.messages, func(other *message) bool { return other.Kind == answer && other.InResponseTo == m.ID }) {
				m.report(saml.SeverityWarning, m.main, root.Pos, fault.New(saml.CodeResponseMissing,
					"See what the receiver showed the user, and its log. The recording may also have stopped too soon.", "The trace has no %s to this request", answer))
			}
			continue
		}
		var requests []string
		for _, other := range in.messages {
			if answers[other.Kind] == m.Kind {
				requests = append(requests, other.ID)
			}
		}
		if m.InResponseTo == "" || slices.Contains(requests, m.InResponseTo) {
			continue
		}
		// With no request at all, the recording may just have started late.
		severity := saml.SeverityError
		if len(requests) == 0 {
			severity = saml.SeverityWarning
		}
		m.report(severity, m.main, root.At("InResponseTo"), fault.New(saml.CodeInResponseToMismatch,
			"Look for a login started in another tab, a cached page, or a replay. Record from before the login starts.",
			"InResponseTo is %s, but no request in the trace has that ID", fault.Quote(m.InResponseTo)))
	}
}

// direct says which way each step goes, and whether it failed.
func (in *inspection) direct() {
	isSP := map[string]bool{}
	for _, m := range in.messages {
		switch m.Kind {
		case "AuthnRequest":
			isSP[m.Issuer] = true
		case "Response":
			isSP[m.Issuer] = false
			for _, audience := range m.audiences {
				isSP[audience] = true
			}
		}
	}
	for i := range in.report.Steps {
		step := &in.report.Steps[i]
		fromSP := step.Kind == binding.Request
		step.Failed = true
		if step.Message != nil {
			m := in.messages[*step.Message]
			step.Failed, fromSP = m.Verdict.Level == saml.LevelError, !strings.HasSuffix(m.Kind, "Response")
			if role, known := isSP[m.Issuer]; strings.HasPrefix(m.Kind, "Logout") && (known || in.idps().find(m.Issuer) != nil) {
				fromSP = role
			}
		}
		if step.From, step.To = "idp", "sp"; fromSP {
			step.From, step.To = "sp", "idp"
		}
	}
}
