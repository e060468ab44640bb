// Package rest holds the wire formats of the two HTTP endpoints. They are in
// the module so that the Go host and the edge API cannot differ.
package rest

import (
	"errors"
	"fmt"
	"strings"

	"golang.org/x/text/encoding/unicode"

	"github.com/wasaml/wasaml/samlcore/saml"
	"github.com/wasaml/wasaml/wasm/internal/jsontree"
)

const jsonType = "application/json"

// Response is an endpoint's answer.
type Response struct {
	Status      int
	ContentType string
	Body        []byte
	// Code is set on a refusal. Party is the service provider concerned, for the log.
	Code  saml.Code
	Party string
}

func refusal(code saml.Code, hint, format string, args ...any) *saml.Error {
	return &saml.Error{Code: code, Message: fmt.Sprintf(format, args...), Hint: hint}
}

// clip bounds a caller's text for an error message.
func clip(s string) string {
	quoted := fmt.Sprintf("%.200q", s)
	return quoted[1 : len(quoted)-1]
}

// mediaType returns the first type in a header, in lower case, and its parameters.
func mediaType(header string) (name, parameters string) {
	header, _, _ = strings.Cut(header, ",")
	name, parameters, _ = strings.Cut(strings.ToLower(header), ";")
	return strings.TrimSpace(name), parameters
}

// object is a parsed request body.
type object struct {
	jsontree.Value
	text string
}

func (o *object) at(offset int) string {
	line, column := jsontree.Position(o.text, offset)
	return fmt.Sprintf("[%d:%d]", line, column)
}

func parseBody(body []byte) (o object, _ *saml.Error) {
	const hint = "Send one JSON object, in UTF-8."
	if len(body) > saml.MaxBodySize {
		return o, refusal(saml.CodeBodyTooLarge, "Send a smaller request.", "The body is larger than the limit of 1 MiB")
	}
	// Windows tools write UTF-16, and byte order marks.
	if len(body) >= 2 && (body[0] == 0 || body[1] == 0 || body[0] >= 0xFE) {
		order := unicode.LittleEndian
		if body[0] == 0 {
			order = unicode.BigEndian
		}
		if decoded, err := unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(body); err == nil {
			body = decoded
		}
	}
	if o.text = strings.TrimPrefix(string(body), "\uFEFF"); o.text == "" {
		return o, refusal(saml.CodeBodyMissing, hint, "request body is required")
	}
	var err *jsontree.SyntaxError
	if o.Value, err = jsontree.Parse(o.text); err != nil {
		return o, refusal(saml.CodeBodyInvalid, hint, "%s the body is not valid JSON: %s", o.at(err.Offset), err.Reason)
	}
	if o.Kind != jsontree.Object {
		return o, refusal(saml.CodeBodyInvalid, hint, "[1:1] the body is %s, not a JSON object", o.Kind)
	}
	return o, nil
}

// Refusal returns err as the *saml.Error that all of samlcore's errors are.
func Refusal(err error) *saml.Error {
	refusal, _ := errors.AsType[*saml.Error](err)
	return refusal
}
