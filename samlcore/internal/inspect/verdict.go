package inspect

import (
	"fmt"
	"slices"
	"strings"

	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/saml"
)

func errorsIn(findings []saml.Finding) []saml.Finding {
	return slices.DeleteFunc(slices.Clone(findings), func(f saml.Finding) bool { return f.Severity != saml.SeverityError })
}

func failed(errors []saml.Finding) saml.Verdict {
	return saml.Verdict{Level: saml.LevelError, Title: fault.Count(len(errors), "error") + " found", Detail: errors[0].Message + "."}
}

func (m *message) verdict() saml.Verdict {
	has := func(result saml.SignatureResult) bool {
		return slices.ContainsFunc(m.Signatures, func(s saml.Signature) bool { return s.Result == result })
	}
	const remedy = " Give the sender's metadata or certificate to verify it."
	switch errors := errorsIn(m.Findings); {
	case len(errors) > 0:
		return failed(errors)
	case m.sealed && !m.covered:
		return saml.Verdict{Level: saml.LevelUnverified, Title: "Encrypted, and not verified",
			Detail: "Anyone can encrypt to a service provider. Give its private key to check the signature inside."}
	case !m.covered:
		return saml.Verdict{Level: saml.LevelUnsigned, Title: "No errors, but not signed", Detail: "No signature covers the " + m.Kind + ", so nothing shows who made it."}
	case has(saml.SignatureUnverified):
		return saml.Verdict{Level: saml.LevelUnverified, Title: "Signed, but not verified", Detail: "There is no key to check the signature with." + remedy}
	case has(saml.SignatureIntact):
		return saml.Verdict{Level: saml.LevelIntact, Title: "Intact, but the sender is unproven",
			Detail: "The signature matches the message's own certificate, and anyone can make one of those." + remedy}
	case m.sealed:
		return saml.Verdict{Level: saml.LevelVerified, Title: "Verified", Detail: "Signed with a key that you gave. The encrypted content was not checked."}
	}
	return saml.Verdict{Level: saml.LevelVerified, Title: "Verified", Detail: "Signed with a key that you gave, and no errors were found."}
}

// overall is the worst verdict among the messages. An unsigned AuthnRequest is
// usual, and does not take away from a verified response.
func overall(r *saml.Report) saml.Verdict {
	if len(r.Messages) == 0 {
		return saml.Verdict{Level: saml.LevelUndecodable, Title: "Nothing could be decoded", Detail: r.Findings[0].Message + "."}
	}
	errors := errorsIn(r.Findings)
	for _, m := range r.Messages {
		errors = append(errors, errorsIn(m.Findings)...)
	}
	if len(errors) > 0 {
		return failed(errors)
	}
	order := []saml.Level{saml.LevelUnverified, saml.LevelIntact, saml.LevelUnsigned, saml.LevelVerified}
	rank := func(m saml.Message) int {
		if m.Kind == "AuthnRequest" && m.Verdict.Level == saml.LevelUnsigned {
			return len(order)
		}
		return slices.Index(order, m.Verdict.Level)
	}
	worst := slices.MinFunc(r.Messages, func(a, b saml.Message) int { return rank(a) - rank(b) })
	if len(r.Messages) > 1 {
		worst.Verdict.Detail = worst.Kind + ": " + worst.Verdict.Detail
	}
	return worst.Verdict
}

// ticket writes only fields that are about the parties, not the person. It then
// blanks any private value that a finding has quoted all the same.
func (in *inspection) ticket() string {
	var b strings.Builder
	r := in.report
	fmt.Fprintf(&b, "SAML report (wasaml %s)\nVerdict: %s\nInput: %s\n", saml.Version, r.Verdict.Title, r.Format)
	writeFindings(&b, r.Findings)
	for i, step := range r.Steps {
		fmt.Fprintf(&b, "Step %d: %s %s %s, HTTP %d\n", i+1, step.Kind, step.Method, step.URL, step.Status)
	}
	for _, m := range in.messages {
		fmt.Fprintf(&b, "\n%s: %s (judged at %s)\n", m.Kind, m.Verdict.Title, m.At)
		for _, f := range m.Summary {
			if slices.Contains([]string{"Issuer", "Destination", "ID", "In response to", "Issued", "Status", "Audience", "Recipient",
				"ACS URL", "NameID format", "Subject format", "Entity ID"}, f.Label) {
				fmt.Fprintf(&b, "  %s: %s\n", f.Label, fault.Clip(f.Value))
			}
		}
		for _, a := range m.Attributes[:min(len(m.Attributes), maxListed)] {
			fmt.Fprintf(&b, "  Attribute %s: %s\n", fault.Clip(a.Name), fault.Count(len(a.Values), "value"))
		}
		for _, s := range m.Signatures {
			fmt.Fprintln(&b, strings.TrimRight(fmt.Sprintf("  Signature on %s: %s %s", fault.Clip(s.On), s.Result, s.Fingerprint), " "))
		}
		writeFindings(&b, m.Findings)
	}
	return in.redact(b.String())
}

func writeFindings(b *strings.Builder, findings []saml.Finding) {
	for _, f := range findings {
		message := f.Message
		// These quote whatever text they tripped over.
		if f.Code == saml.CodeSchemaInvalid || f.Code == saml.CodeMessageUnexpected {
			message = "details left out"
		}
		if f.Line > 0 {
			message += fmt.Sprintf(" (line %d)", f.Line)
		}
		fmt.Fprintf(b, "  %s %s: %s\n    %s\n", f.Severity, string(f.Code), message, f.Hint)
	}
}

func (in *inspection) redact(text string) string {
	private := map[string]bool{}
	for _, m := range in.messages {
		for _, value := range m.private {
			// Shorter ones, such as "true" or "user", are also ordinary words.
			if len(value) > 5 {
				private[fault.Clip(value)] = true
			}
		}
	}
	isBreak := func(r rune) bool { return strings.ContainsRune(" \n[],", r) }
	var b strings.Builder
	for text != "" {
		end := strings.IndexFunc(text, isBreak)
		if end < 0 {
			end = len(text) - 1
		}
		if private[text[:end]] {
			b.WriteString("(left out)" + text[end:end+1])
		} else {
			b.WriteString(text[:end+1])
		}
		text = text[end+1:]
	}
	return b.String()
}
