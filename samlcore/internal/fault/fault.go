// Package fault builds refusals, and makes other people's text safe to quote in them.
package fault

import (
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/wasaml/wasaml/samlcore/saml"
)

// maxQuote is how much of one value a message repeats: enough for a long URL,
// too little to flood a log.
const maxQuote = 300

// New returns a refusal. Pass values from the input through Quote or Clip.
func New(code saml.Code, hint, format string, args ...any) *saml.Error {
	return &saml.Error{Code: code, Message: fmt.Sprintf(format, args...), Hint: hint}
}

// Clip shortens s and spells out the characters that would not show.
func Clip(s string) string {
	var b strings.Builder
	for i, r := range s {
		switch {
		case i >= maxQuote:
			return b.String() + "…"
		case unicode.IsPrint(r):
			b.WriteRune(r)
		default:
			fmt.Fprintf(&b, `\u%04X`, r)
		}
	}
	return b.String()
}

// Quote is Clip in square brackets.
func Quote(s string) string { return "[" + Clip(s) + "]" }

// List joins the first few values.
func List(values []string) string {
	const most = 5
	clipped := make([]string, 0, most+1)
	for _, v := range values[:min(len(values), most)] {
		clipped = append(clipped, Clip(v))
	}
	if len(values) > most {
		clipped = append(clipped, fmt.Sprintf("and %d more", len(values)-most))
	}
	return strings.Join(clipped, ", ")
}

// Time formats t in UTC.
func Time(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// Between says how far apart two times are, in the two largest units.
func Between(a, b time.Time) string {
	// Seconds, because a time.Duration overflows after 292 years.
	seconds := max(a.Unix()-b.Unix(), b.Unix()-a.Unix())
	var parts []string
	for _, unit := range []struct {
		name    string
		seconds int64
	}{{"year", 365 * 86400}, {"day", 86400}, {"hour", 3600}, {"minute", 60}, {"second", 1}} {
		n := seconds / unit.seconds
		seconds %= unit.seconds
		started := len(parts) > 0
		if n > 0 {
			parts = append(parts, Count(int(n), unit.name))
		}
		if started {
			break
		}
	}
	if len(parts) == 0 {
		return "less than a second"
	}
	return strings.Join(parts, " ")
}

// Count writes n with its noun, in the plural unless n is 1.
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// NearMiss explains a difference that is easy to overlook, or returns "".
func NearMiss(found string, expected []string) string {
	afterScheme := func(s string) string { return strings.TrimPrefix(strings.TrimPrefix(s, "https:"), "http:") }
	for _, want := range expected {
		switch {
		case strings.TrimRight(found, "/") == strings.TrimRight(want, "/"):
			return "They differ only by a trailing slash. "
		case strings.EqualFold(found, want):
			return "They differ only in upper and lower case. "
		case afterScheme(found) == afterScheme(want):
			return "They differ only in http and https. "
		}
	}
	return ""
}

// Size writes a limit in KiB or MiB.
func Size(bytes int) string {
	if bytes < 1<<20 {
		return fmt.Sprintf("%d KiB", bytes>>10)
	}
	return fmt.Sprintf("%d MiB", bytes>>20)
}

// Sentence gives a message its capital letter.
func Sentence(s string) string {
	if s == "" || s[0] < 'a' || s[0] > 'z' {
		return s
	}
	return strings.ToUpper(s[:1]) + s[1:]
}
