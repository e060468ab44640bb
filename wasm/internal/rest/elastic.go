package rest

import (
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/wasaml/wasaml/samlcore"
	"github.com/wasaml/wasaml/samlcore/saml"
	"github.com/wasaml/wasaml/wasm/internal/jsontree"
)

const vendorType = "application/vnd.elasticsearch+json"

// Request is a call of the validate endpoint, after authentication.
type Request struct {
	Query, ContentType, Accept string
	Body                       []byte
}

// Validate answers POST /_idp/saml/validate.
func Validate(trust *samlcore.Trust, r Request, now time.Time) Response {
	response := Response{Status: 200, ContentType: jsonType}
	o, err := parseOptions(r.Query)
	if err == nil {
		err = negotiate(r, &response)
	}
	request := saml.ValidateRequest{Explain: o.explain}
	if err == nil {
		err = parseValidateBody(r.Body, &request)
	}
	if err == nil {
		v, failure := trust.Validate(request, now)
		if err = Refusal(failure); err == nil {
			response.Body, response.Party = MarshalValidation(v), v.ServiceProvider.EntityID
		}
	}
	if err != nil {
		response.Status, response.Body = elasticError(err)
		response.Code, response.Party, o.filter = err.Code, err.Issuer, ""
	}
	if o.pretty || o.filter != "" {
		tree, _ := jsontree.Parse(string(response.Body)) // our own JSON
		filter(&tree, o.filter)
		response.Body = tree.Append(nil, o.pretty)
	}
	return response
}

// MarshalValidation is jsontree.Marshal, with the usual answer written by hand.
func MarshalValidation(v *saml.Validation) []byte {
	if v.Checks != nil {
		return jsontree.Marshal(v)
	}
	out := append(make([]byte, 0, 384), `{"service_provider":{"entity_id":`...)
	out = jsontree.AppendString(out, v.ServiceProvider.EntityID)
	out = jsontree.AppendString(append(out, `,"acs":`...), v.ServiceProvider.ACS)
	out = strconv.AppendBool(append(out, `},"force_authn":`...), v.ForceAuthn)
	out = jsontree.AppendString(append(out, `,"authn_state":{"authn_request_id":`...), v.AuthnState.RequestID)
	if format := v.AuthnState.NameIDFormat; format != "" {
		out = jsontree.AppendString(append(out, `,"nameid_format":`...), format)
	}
	return append(out, "}}"...)
}

type options struct {
	pretty, explain bool
	filter          string
}

func parseOptions(query string) (o options, _ *saml.Error) {
	if query == "" {
		return o, nil
	}
	for field := range strings.SplitSeq(query, "&") {
		name, raw, _ := strings.Cut(field, "=")
		value, err := url.QueryUnescape(raw)
		var ignored bool
		flag := map[string]*bool{"pretty": &o.pretty, "explain": &o.explain, "human": &ignored, "error_trace": &ignored}[name]
		switch {
		case err != nil:
			return o, refusal(saml.CodeParameterInvalid, "URL-encode the value.", "invalid escape sequence in the parameter [%s]", clip(name))
		case flag != nil && (value == "" || value == "true" || value == "false"):
			*flag = value != "false"
		case flag != nil:
			return o, refusal(saml.CodeParameterInvalid, "Write "+name+"=true or "+name+"=false.",
				"Failed to parse value [%s] as only [true] or [false] are allowed.", clip(value))
		case name == "filter_path":
			o.filter = value
		case name == "format" && value != "json":
			return o, refusal(saml.CodeParameterInvalid, "Leave out format: the answer is always JSON.", "the format [%s] is not supported", clip(value))
		case name != "format" && field != "":
			return o, refusal(saml.CodeParameterInvalid, "The parameters are explain, pretty and filter_path. The SAML query goes in the body.",
				"request [/_idp/saml/validate] contains unrecognized parameter: [%s]", clip(name))
		}
	}
	return o, nil
}

// negotiate checks the media types, and chooses the response's.
func negotiate(r Request, response *Response) *saml.Error {
	if r.ContentType == jsonType && !strings.Contains(r.Accept, "vnd.") {
		return nil
	}
	sent, sentParameters := mediaType(r.ContentType)
	accepted, acceptedParameters := mediaType(r.Accept)
	sentVersion, acceptedVersion := compatibleWith(sent, sentParameters), compatibleWith(accepted, acceptedParameters)
	const hint = "Send Content-Type: application/json."
	switch hasBody := len(r.Body) > 0; {
	case hasBody && r.ContentType == "":
		return refusal(saml.CodeMediaTypeUnsupported, hint, "Content-Type header is missing")
	case hasBody && sent != jsonType && sent != vendorType:
		return refusal(saml.CodeMediaTypeUnsupported, hint, "Content-Type header [%s] is not supported", clip(r.ContentType))
	case hasBody && sentVersion != acceptedVersion, !slices.Contains([]string{"", "7", "8", "9"}, acceptedVersion):
		return refusal(saml.CodeMediaTypeVersion, "Give the same compatible-with, 7, 8 or 9, in both headers or in neither.",
			"Invalid media-type value on headers [Accept, Content-Type]")
	case acceptedVersion != "":
		response.ContentType = vendorType + ";compatible-with=" + acceptedVersion
	}
	return nil
}

func compatibleWith(name, parameters string) string {
	if !strings.HasPrefix(name, "application/vnd.elasticsearch+") {
		return ""
	}
	_, version, _ := strings.Cut(parameters, "compatible-with=")
	version, _, _ = strings.Cut(version, ";")
	return strings.Trim(version, ` "`)
}

func parseValidateBody(body []byte, request *saml.ValidateRequest) *saml.Error {
	o, err := parseBody(body)
	if err != nil {
		return err
	}
	const hint = "Send authn_request_query, or for the POST binding authn_request_form, as a string."
	for _, field := range o.Items {
		switch field.Key {
		case "authn_request_query":
			request.Query = field.Text
		case "authn_request_form":
			request.Form = field.Text
		default:
			return refusal(saml.CodeFieldUnknown, hint, "%s [idp_validate_authn_request] unknown field [%s]", o.at(field.KeyAt), clip(field.Key))
		}
		if field.Kind != jsontree.String {
			return refusal(saml.CodeBodyInvalid, hint, "%s [idp_validate_authn_request] %s is %s, not a string", o.at(field.KeyAt), field.Key, field.Kind)
		}
	}
	return nil
}

type cause struct {
	Type   string `json:"type"`
	Reason string `json:"reason"`
}

func elasticError(err *saml.Error) (status int, body []byte) {
	status = 400
	main := cause{"security_exception", err.Message}
	var causedBy *cause
	switch err.Code {
	case saml.CodeMediaTypeUnsupported:
		return 406, jsontree.Marshal(struct {
			Error  string    `json:"error"`
			Status int       `json:"status"`
			Code   saml.Code `json:"code"`
			Hint   string    `json:"hint"`
		}{err.Message, 406, err.Code, err.Hint})
	case saml.CodeBodyTooLarge:
		status, main.Type = 413, "content_too_long_exception"
	case saml.CodeMediaTypeVersion:
		main.Type = "media_type_header_exception"
	case saml.CodeBodyMissing:
		main.Type = "parse_exception"
	case saml.CodeBodyInvalid, saml.CodeFieldUnknown:
		main.Type = "x_content_parse_exception"
	case saml.CodeFieldMissing, saml.CodeFieldInvalid:
		main = cause{"action_request_validation_exception", "Validation Failed: 1: " + err.Message + ";"}
	case saml.CodeQueryEscape, saml.CodeParameterInvalid:
		main.Type = "illegal_argument_exception"
	case saml.CodeBase64Invalid:
		causedBy = &cause{Type: "illegal_argument_exception"}
	case saml.CodeDeflateInvalid:
		causedBy = &cause{Type: "zip_exception"}
	case saml.CodeDeflateTruncated:
		causedBy = &cause{Type: "e_o_f_exception"}
	case saml.CodeXMLMalformed, saml.CodeXMLTruncated, saml.CodeXMLEncoding, saml.CodeXMLDoctype, saml.CodeSchemaInvalid:
		causedBy = &cause{Type: "s_a_x_parse_exception"}
	}
	if causedBy != nil {
		_, causedBy.Reason, _ = strings.Cut(err.Message, ": ")
	}
	type detail struct {
		RootCause []cause `json:"root_cause"`
		cause
		CausedBy *cause    `json:"caused_by,omitempty"`
		Code     saml.Code `json:"code"`
		Hint     string    `json:"hint"`
		Line     int       `json:"line,omitempty"`
		Column   int       `json:"column,omitempty"`
	}
	return status, jsontree.Marshal(struct {
		Error  detail       `json:"error"`
		Status int          `json:"status"`
		Checks []saml.Check `json:"checks,omitempty"`
	}{detail{[]cause{main}, main, causedBy, err.Code, err.Hint, err.Line, err.Column}, status, err.Checks})
}
