package saml

import "fmt"

// Error is a refusal. Match it by code: errors.Is(err, saml.CodeSPUnknown).
type Error struct {
	Code Code `json:"code"`
	// Message names the cause. Its wording may change between releases.
	Message string `json:"message"`
	// Hint says what to do about it.
	Hint string `json:"hint"`
	// Line and Column count from 1, in characters of the decoded XML. They are
	// 0 when the cause has no position.
	Line   int `json:"line,omitempty"`
	Column int `json:"column,omitempty"`
	// Issuer is who a refused message claimed to be from, for logs. Do not trust it.
	Issuer string `json:"-"`
	// Checks lists every check, if the caller asked for an explanation.
	Checks []Check `json:"checks,omitempty"`
	// Problems lists every fault behind a CodeConfigInvalid.
	Problems Problems `json:"problems,omitempty"`
}

func (e *Error) Error() string { return fmt.Sprintf("%s (%s)", e.Message, string(e.Code)) }

// Unwrap returns the code, for errors.Is.
func (e *Error) Unwrap() error { return e.Code }

// Severity ranks a [Problem] or a [Finding].
type Severity string

// The severities, worst first.
const (
	SeverityError   Severity = "error"
	SeverityWarning Severity = "warning"
	SeverityInfo    Severity = "info"
)

// Problem is one fault in a configuration, or in a file that it names.
type Problem struct {
	Severity Severity `json:"severity"`
	Code     Code     `json:"code"`
	// Path locates the setting, such as "validate.service_providers[0].acs".
	Path    string `json:"path"`
	Message string `json:"message"`
	Hint    string `json:"hint"`
	// File and Line locate the setting when it was read from a file.
	File string `json:"file,omitempty"`
	Line int    `json:"line,omitempty"`
}

// String formats the problem as a compiler would.
func (p Problem) String() string {
	where := ""
	switch {
	case p.Line > 0:
		where = fmt.Sprintf("%s:%d: ", p.File, p.Line)
	case p.File != "":
		where = p.File + ": "
	}
	setting := ""
	if p.Path != "" {
		setting = p.Path + ": "
	}
	return fmt.Sprintf("%s%s: %s%s (%s)\n  %s", where, p.Severity, setting, p.Message, string(p.Code), p.Hint)
}

// Problems is everything that was found wrong with one configuration.
type Problems []Problem

// Err returns a CodeConfigInvalid error that carries all the problems, or nil
// if there are only warnings.
func (ps Problems) Err() error {
	for _, p := range ps {
		if p.Severity != SeverityError {
			continue
		}
		message := "The configuration is invalid: "
		if p.Path != "" {
			message += p.Path + ": "
		}
		return &Error{Code: CodeConfigInvalid, Message: message + p.Message, Hint: p.Hint, Problems: ps}
	}
	return nil
}
