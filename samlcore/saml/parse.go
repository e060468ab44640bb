package saml

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// ParseConfig reads a configuration in JSON, such as `wasaml export` writes.
// It reports every unknown key and mistyped value, and fills in all the rest,
// so that later checks can report their own faults in the same run.
func ParseConfig(data []byte) (*Config, Problems) {
	var p configParser
	var tree any
	config := new(Config)
	decoder := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(data, []byte("\uFEFF"))))
	decoder.UseNumber()
	if err := decoder.Decode(&tree); err != nil {
		p.report(CodeConfigSyntax, "", "it is not JSON: "+err.Error(), "Pass the output of `wasaml export`.")
	} else if decoder.More() {
		p.report(CodeConfigSyntax, "", "more text follows the JSON document", "Pass the output of one `wasaml export`.")
	}
	p.assign(reflect.ValueOf(config).Elem(), tree, "")
	return config, p.problems
}

type configParser struct{ problems Problems }

func (p *configParser) report(code Code, path, message, hint string) {
	p.problems = append(p.problems, Problem{Severity: SeverityError, Code: code, Path: path, Message: message, Hint: hint})
}

// assign stores value in target. Scalars are judged by their text, because
// YAML and Traefik both retype them: name: 2024 is text, and "true" is true.
func (p *configParser) assign(target reflect.Value, value any, path string) {
	if value == nil {
		return
	}
	text, isScalar := scalarText(value)
	mistyped := func(want string) {
		found := "a list or mapping"
		if isScalar {
			found = fmt.Sprintf("%.60q", text)
		}
		p.report(CodeConfigValue, path, "expected "+want+", found "+found, "Write "+want+" here.")
	}
	switch target.Kind() {
	case reflect.Pointer:
		target.Set(reflect.New(target.Type().Elem()))
		p.assign(target.Elem(), value, path)
	case reflect.String:
		if !isScalar {
			mistyped("text")
		}
		target.SetString(text)
	case reflect.Bool:
		if !strings.EqualFold(text, "true") && !strings.EqualFold(text, "false") {
			mistyped("true or false")
		}
		target.SetBool(strings.EqualFold(text, "true"))
	case reflect.Int:
		n, err := strconv.ParseInt(text, 10, 32)
		if err != nil {
			mistyped("a whole number")
		}
		target.SetInt(n)
	case reflect.Slice:
		items, isList := value.([]any)
		if !isList {
			items = []any{value}
		}
		target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
		for i, item := range items {
			p.assign(target.Index(i), item, fmt.Sprintf("%s[%d]", path, i))
		}
	default:
		if acs, ok := target.Addr().Interface().(*ACS); ok && isScalar {
			acs.URL = text
		} else if mapping, ok := value.(map[string]any); ok {
			p.assignFields(target, mapping, path)
		} else {
			mistyped("a mapping of keys to values")
		}
	}
}

func (p *configParser) assignFields(target reflect.Value, mapping map[string]any, path string) {
	known := make([]string, target.NumField())
	for i := range known {
		known[i], _, _ = strings.Cut(target.Type().Field(i).Tag.Get("json"), ",")
	}
	for _, key := range slices.Sorted(maps.Keys(mapping)) {
		keyPath := strings.TrimPrefix(path+"."+key, ".")
		if i := slices.Index(known, key); i >= 0 {
			p.assign(target.Field(i), mapping[key], keyPath)
			continue
		}
		typed := strings.ToLower(key[:min(len(key), 64)])
		nearest := slices.MinFunc(known, func(a, b string) int { return cmp.Compare(unlikeness(typed, a), unlikeness(typed, b)) })
		p.report(CodeConfigUnknownKey, keyPath, fmt.Sprintf("unknown key %.60q; did you mean %q?", key, nearest),
			"The keys allowed here are "+strings.Join(known, ", ")+".")
	}
}

func scalarText(value any) (string, bool) {
	switch v := value.(type) {
	case string:
		return v, true
	case json.Number:
		return string(v), true
	case bool:
		return strconv.FormatBool(v), true
	}
	return "", false
}

// unlikeness is the share of both words that must be inserted or deleted, so
// that an abbreviation is nearer to its long form than to an unrelated short key.
func unlikeness(a, b string) float64 {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			best := min(row[j], row[j+1]) + 1
			if a[i] == b[j] {
				best = diagonal
			}
			diagonal, row[j+1] = row[j+1], best
		}
	}
	return float64(row[len(b)]) / float64(len(a)+len(b))
}
