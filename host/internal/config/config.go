// Package config reads the configuration file, and the files that it names.
// What the settings mean is the module's business.
package config

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/wasaml/wasaml/samlcore/saml"
)

// maxNodes bounds what aliases can expand to.
const maxNodes = 5_000_000

// File is a parsed configuration.
type File struct {
	saml.Config
	// Name is the file's path. The paths in it are relative to its folder.
	Name string
	// Problems are the unknown keys and mistyped values.
	Problems saml.Problems

	lines map[string]int
	nodes int
}

// Parse reads YAML or JSON. It fails only if the text cannot be parsed at all.
func Parse(name string, data []byte) (*File, error) {
	f := &File{Name: name, lines: map[string]int{"": 1}}
	root, problem := parseYAML(data)
	if problem != nil {
		problem.Severity, problem.Code, problem.File = saml.SeverityError, saml.CodeConfigSyntax, name
		return nil, saml.Problems{*problem}.Err()
	}
	tree, _ := json.Marshal(f.convert(root, "", 0)) // strings, lists and maps, which cannot fail
	config, problems := saml.ParseConfig(tree)
	f.Config, f.Problems = *config, append(f.Problems, problems...)
	return f, nil
}

var yamlLine = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

// jsonOnlyEscape matches the two escapes that JSON has and the YAML library
// lacks, and an escaped backslash so as to step over it.
var jsonOnlyEscape = regexp.MustCompile(`\\[\\/]|(?i)\\ud[89ab]..\\ud[c-f]..`)

func unescapeJSON(escape []byte) []byte {
	var text string
	if json.Unmarshal([]byte(`"`+string(escape)+`"`), &text) != nil || text == `\` {
		return escape
	}
	return []byte(text)
}

func parseYAML(data []byte) (*yaml.Node, *saml.Problem) {
	if isUTF16 := len(data) > 0 && data[0] >= 0xFE; !isUTF16 && !utf8.Valid(data) {
		line := 1 + slices.IndexFunc(bytes.Split(data, []byte("\n")), func(line []byte) bool { return !utf8.Valid(line) })
		return nil, &saml.Problem{Line: line, Message: "the text is not UTF-8", Hint: "Save the file as UTF-8."}
	}
	if json.Valid(bytes.TrimPrefix(data, []byte("\uFEFF"))) {
		data = jsonOnlyEscape.ReplaceAllFunc(data, unescapeJSON)
	}
	var document, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	err := decoder.Decode(&document)
	if errors.Is(err, io.EOF) {
		return nil, &saml.Problem{Line: 1, Message: "the file is empty", Hint: "Start from the file that `wasaml init` writes."}
	}
	if err == nil {
		if err = decoder.Decode(&second); errors.Is(err, io.EOF) || err == nil && second.Content[0].Tag == "!!null" {
			return document.Content[0], nil
		}
	}
	if err == nil {
		return nil, &saml.Problem{Line: second.Line, Message: "a second YAML document starts here", Hint: `Remove the "---".`}
	}
	problem := &saml.Problem{Line: 1, Message: yamlLine.ReplaceAllString(err.Error(), ""),
		Hint: "Indent with spaces, not tabs. Put a value in single quotes if it has a backslash, or starts with a symbol."}
	if match := yamlLine.FindStringSubmatch(err.Error()); match != nil && match[1] != "" {
		problem.Line, _ = strconv.Atoi(match[1])
	}
	return nil, problem
}

// convert turns a node into JSON's types, and notes the line of each path.
// Scalars stay text: the setting decides what 007 or "true" is.
func (f *File) convert(n *yaml.Node, path string, depth int) any {
	if f.nodes++; f.nodes > maxNodes || depth > saml.MaxDepth {
		if f.nodes <= maxNodes+1 {
			f.Problems = append(f.Problems, Problem(saml.CodeConfigSyntax, "", "Remove the alias that refers to itself.", "the aliases expand without end"))
		}
		f.nodes = maxNodes + 1
		return nil
	}
	switch n.Kind {
	case yaml.AliasNode:
		return f.convert(n.Alias, path, depth+1)
	case yaml.SequenceNode:
		items := make([]any, len(n.Content))
		for i, item := range n.Content {
			itemPath := fmt.Sprintf("%s[%d]", path, i)
			f.lines[itemPath] = item.Line
			items[i] = f.convert(item, itemPath, depth+1)
		}
		return items
	case yaml.MappingNode:
		return f.mapping(n, path, depth)
	default:
		if n.Tag == "!!null" {
			return nil
		}
		return n.Value
	}
}

func (f *File) mapping(n *yaml.Node, path string, depth int) map[string]any {
	mapping := map[string]any{}
	var merged []*yaml.Node
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := pair[0], pair[1]
		keyPath := strings.TrimPrefix(path+"."+key.Value, ".")
		switch _, repeated := mapping[key.Value]; {
		case repeated:
			problem := Problem(saml.CodeConfigSyntax, keyPath, "Merge the two.", "the key is already set on line %d", f.lines[keyPath])
			problem.Line = key.Line
			f.Problems = append(f.Problems, problem)
		case key.Tag != "!!merge":
			f.lines[keyPath] = key.Line
			mapping[key.Value] = f.convert(value, keyPath, depth+1)
		case value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		default:
			merged = append(merged, value)
		}
	}
	for _, source := range merged {
		defaults, _ := f.convert(source, path+".<<", depth+1).(map[string]any)
		for key, value := range defaults {
			if _, set := mapping[key]; !set {
				mapping[key] = value
			}
		}
	}
	return mapping
}

// Problem returns an error in the setting at path.
func Problem(code saml.Code, path, hint, format string, args ...any) saml.Problem {
	return saml.Problem{Severity: saml.SeverityError, Code: code, Path: path, Message: fmt.Sprintf(format, args...), Hint: hint}
}

// Locate gives problems their file and line, and puts them in that order. Where
// a setting has several errors it keeps the first: the rest follow from it.
func (f *File) Locate(problems saml.Problems) saml.Problems {
	var located saml.Problems
	failed := map[string]bool{}
	for _, p := range problems {
		if p.Severity == saml.SeverityError && !strings.HasSuffix(p.Path, ".metadata") {
			if failed[p.Path] && p.Path != "" {
				continue
			}
			failed[p.Path] = true
		}
		// A missing setting is reported at the entry that lacks it.
		for path := p.Path; p.Line == 0; path = path[:max(strings.LastIndexAny(path, ".["), 0)] {
			p.Line = f.lines[path]
		}
		p.File = f.Name
		located = append(located, p)
	}
	slices.SortStableFunc(located, func(a, b saml.Problem) int { return a.Line - b.Line })
	return located
}
