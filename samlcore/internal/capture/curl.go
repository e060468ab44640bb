package capture

import (
	"slices"
	"strconv"
	"strings"

	"github.com/wasaml/wasaml/samlcore/internal/binding"
)

func isCurl(text string) bool {
	text = strings.TrimPrefix(text, "$ ")
	return strings.HasPrefix(text, "curl ") || strings.HasPrefix(text, "curl.exe ")
}

// curl reads what a browser's "copy as cURL" writes, for a POSIX shell or for cmd.
// It passes over headers, because Referer often holds an earlier message.
func (c *Capture) curl(item Item, command string) {
	item = item.under("cURL command")
	if strings.Contains(command, `^"`) || strings.Contains(command, " ^\n") || strings.Contains(command, " ^\r\n") {
		command = withoutCarets(command)
	}
	var body []string
	words := shellWords(command)
	for i := 1; i < len(words); i++ {
		word, next := words[i], ""
		if i+1 < len(words) {
			next = words[i+1]
		}
		switch {
		case word == "--data-urlencode":
			name, value, _ := strings.Cut(next, "=")
			body = append(body, name+"="+binding.Escape(value, "-_.~"))
			i++
		case word == "-d" || word == "--json" || strings.HasPrefix(word, "--data"):
			body = append(body, next)
			i++
		case slices.Contains([]string{"-H", "--header", "-e", "--referer", "-b", "--cookie", "-x", "--proxy"}, word):
			i++
		case binding.IsHTTP(word) && item.URL == "":
			item.URL = word
		}
	}
	item.Method = "GET"
	if len(body) > 0 {
		item.Method = "POST"
	}
	c.request(item, strings.Join(body, "&"))
}

// request reads the messages in one HTTP request's URL and body.
func (c *Capture) request(item Item, body string) {
	c.urlOrQuery(item, item.URL)
	switch trimmed := strings.TrimSpace(body); {
	case strings.HasPrefix(trimmed, "{") && indexParameter(body, "") >= 0,
		strings.HasPrefix(trimmed, "<") && strings.Contains(body, "urn:oasis:names:tc:SAML:2.0:protocol"):
		c.text(item, body)
	case indexParameter(body, "=") >= 0:
		item.Binding = binding.Post
		c.query(item, trimmed)
	}
}

// withoutCarets undoes cmd's escapes.
func withoutCarets(command string) string {
	var b strings.Builder
	for i := 0; i < len(command); i++ {
		if command[i] == '^' && i+1 < len(command) {
			i++
		}
		b.WriteByte(command[i])
	}
	return b.String()
}

// shellWords splits a command, and removes its '…', "…" and $'…' quotes.
func shellWords(s string) []string {
	var words []string
	var word strings.Builder
	var quote byte // the open quote, or '$' for $'…'
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case c == '\\' && quote == '$':
			r, _, rest, err := strconv.UnquoteChar(s[i:], '\'')
			if err == nil {
				word.WriteRune(r)
				i = len(s) - len(rest) - 1
			}
		case c == '\\' && quote != '\'' && i+1 < len(s):
			if i++; s[i] != '\n' && s[i] != '\r' {
				word.WriteByte(s[i])
			}
		case quote != 0 && (c == quote && quote != '$' || c == '\'' && quote == '$'):
			quote = 0
		case quote != 0:
			word.WriteByte(c)
		case c == '\'' || c == '"':
			quote = c
		case strings.HasPrefix(s[i:], "$'"):
			quote = '$'
			i++
		case c > ' ':
			word.WriteByte(c)
		case word.Len() > 0:
			words = append(words, word.String())
			word.Reset()
		}
	}
	return append(words, word.String())
}
