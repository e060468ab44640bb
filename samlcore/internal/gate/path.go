package gate

import (
	"strconv"
	"strings"

	"github.com/wasaml/wasaml/samlcore/internal/binding"
)

// split returns the path and the query of a request target or a whole URL.
func split(target string) (path, query string) {
	path, query, _ = strings.Cut(target, "?")
	if binding.IsHTTP(path) {
		_, path, _ = strings.Cut(path, "://")
		_, path, _ = strings.Cut(path, "/")
	}
	return path, query
}

// unescapeAll undoes every escape that some server would: %XX any number of
// times up to a bound, IIS's %uXXXX, and JSON's \uXXXX.
func unescapeAll(s string) string {
	for range 4 {
		decoded := binding.UnescapePath(unescapeWide(unescapeWide(unescapeWide(s, "%u"), "%U"), `\u`))
		if decoded == s {
			break
		}
		s = decoded
	}
	return s
}

func unescapeWide(s, marker string) string {
	if !strings.Contains(s, marker) {
		return s
	}
	var b strings.Builder
	for i, part := range strings.Split(s, marker) {
		if n, err := strconv.ParseUint(part[:min(len(part), 4)], 16, 16); i > 0 && len(part) >= 4 && err == nil {
			b.WriteRune(rune(n))
			part = part[4:]
		} else if i > 0 {
			b.WriteString(marker)
		}
		b.WriteString(part)
	}
	return b.String()
}

// fold ignores case the way the most forgiving servers do, to whom the long s is an s.
func fold(s string) string { return strings.ToLower(strings.ToUpper(s)) }

// spellings reduces a path to the forms that servers route by. They differ in
// whether they decode before or after they drop parameters and dot segments,
// and in whether an empty segment counts, so there is one form for each order.
func spellings(path string) []string {
	var forms []string
	for _, keepEmpty := range []bool{false, true} {
		forms = append(forms,
			reduce(reduce(unescapeAll(path), keepEmpty), false),
			reduce(unescapeAll(reduce(path, keepEmpty)), false))
	}
	return forms
}

func reduce(path string, keepEmpty bool) string {
	if end := strings.IndexAny(path, "\x00?#"); end >= 0 {
		path = path[:end]
	}
	var kept []string
	for segment := range strings.SplitSeq(strings.ReplaceAll(fold(path), `\`, "/"), "/") {
		segment, _, _ = strings.Cut(segment, ";")
		segment = strings.TrimSpace(strings.ReplaceAll(segment, "%2e", "."))
		switch {
		case segment == "..":
			kept = kept[:max(len(kept)-1, 0)]
		case segment == ".", segment == "" && !keepEmpty:
		default:
			kept = append(kept, strings.TrimRight(segment, ". ")) // as Windows does
		}
	}
	return strings.Join(kept, "/")
}
