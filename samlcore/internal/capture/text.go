package capture

import (
	"html"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/wasaml/wasaml/samlcore/internal/binding"
	"github.com/wasaml/wasaml/samlcore/internal/xmltree"
)

// text works out what kind of text it has, and reads it as that.
func (c *Capture) text(item Item, whole string) {
	text := strings.TrimSpace(whole)
	if text == "" || len(item.Layers) > maxNesting || c.full() {
		return
	}
	before := len(c.Items)
	found := func() bool { return len(c.Items) > before }
	switch {
	case text[0] == '<' && len(text) > 1 && (text[1] < '0' || text[1] > '9'): // syslog starts with <13>
		if !isHTML(text) {
			c.xml(item, []byte(whole), true)
			return
		}
		c.htmlForms(item, text)
	case isCurl(text):
		c.curl(item, text)
	case text[0] == '{' || text[0] == '"' && gjson.Parse(text).Raw == text:
		c.json(item.under("JSON"), gjson.Parse(text), 0)
	}
	for _, try := range []func(Item, string){c.parameters, c.embeddedXML, c.escaped, c.bare} {
		if !found() {
			try(item, text)
		}
	}
}

// indexParameter finds the parameter that carries a message, with suffix after its name.
func indexParameter(text, suffix string) int {
	request, response := strings.Index(text, binding.Request+suffix), strings.Index(text, binding.Response+suffix)
	if request < 0 || response >= 0 && response < request {
		return response
	}
	return request
}

const delimiters = " \t\r\n\"'<>"

// parameters reads a URL, a query or a form, alone or in the lines of a log.
func (c *Capture) parameters(item Item, text string) {
	at := indexParameter(text, "=")
	if at < 0 {
		return
	}
	// Alone, it may be wrapped over lines, or have spaces where "+" was.
	if !strings.ContainsAny(text[:at], delimiters) && indexParameter(text[at+1:], "=") < 0 {
		before := len(c.Items)
		c.urlOrQuery(item, text)
		if len(c.Items) > before && (c.Items[before].Doc != nil || !strings.ContainsAny(text, delimiters)) {
			return
		}
		c.Items = c.Items[:before]
	}
	if strings.ContainsAny(text, delimiters) {
		item = item.under("log line")
	}
	seen := map[string]bool{}
	for token := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(delimiters, r) }) {
		if indexParameter(token, "=") >= 0 && !seen[token] && !c.full() {
			seen[token] = true
			c.urlOrQuery(item, strings.ReplaceAll(strings.Trim(token, `[](){},;\`), `\u0026`, "&"))
		}
	}
}

func (c *Capture) urlOrQuery(item Item, text string) {
	at := indexParameter(text, "=")
	if at < 0 {
		return
	}
	mark := strings.IndexByte(text[:at], '?')
	if mark < 0 {
		// A log may put a label in front, as in body=SAMLResponse=….
		if at > 0 && text[at-1] != '&' && text[at-1] != ';' {
			text = text[at:]
		}
		c.query(item, text)
		return
	}
	item.Binding = binding.Redirect
	query, _, _ := strings.Cut(text[mark+1:], "#")
	if mark > 0 {
		item = item.under("URL")
	}
	c.query(item, query)
}

// embeddedXML reads a message that a log has written out as XML.
func (c *Capture) embeddedXML(item Item, text string) {
	for !c.full() {
		at := strings.Index(text, "urn:oasis:names:tc:SAML:")
		start := strings.LastIndexByte(text[:max(at, 0)], '<')
		if start < 0 {
			return
		}
		text = text[start:]
		name := text[1:strings.IndexAny(text+" ", " \t\r\n>")]
		end := strings.Index(text, "</"+name+">")
		xml := text
		if text = ""; end >= 0 {
			xml, text = xml[:end+len(name)+3], xml[end+len(name)+3:]
		}
		if strings.Contains(xml[:min(len(xml), 200)], `=\"`) {
			xml = gjson.Parse(`"` + xml + `"`).Str
		}
		c.xml(item.under("log line"), []byte(xml), true)
	}
}

// escaped reads a whole URL or document that was escaped to go inside another.
func (c *Capture) escaped(item Item, text string) {
	switch {
	case indexParameter(text, "%3") >= 0 || indexParameter(text, "%253") >= 0:
		for field := range strings.SplitSeq(text, "&") {
			if indexParameter(field, "%") >= 0 {
				c.text(item.under("URL encoding"), binding.UnescapePath(field))
			}
		}
	case strings.Contains(text, "&lt;") && strings.Contains(text, "urn:oasis:names:tc:SAML:"):
		c.text(item.under("HTML escapes"), html.UnescapeString(text))
	}
}

// bare reads a value that stands alone, or else the longest one in a log line.
func (c *Capture) bare(item Item, text string) {
	const shortest = 40 // of any message, once encoded
	isValue := func(r rune) bool {
		return r < 0x80 && (r|0x20 >= 'a' && r|0x20 <= 'z' || r >= '0' && r <= '9' || strings.ContainsRune("+/=%-_", r))
	}
	longest := ""
	for run := range strings.FieldsFuncSeq(text, func(r rune) bool { return !isValue(r) }) {
		if len(run) > len(longest) {
			longest = run
		}
	}
	if len(longest) < shortest || strings.Contains(text, "-----BEGIN ") {
		return
	}
	before := len(c.Items)
	alone := !strings.ContainsFunc(xmltree.WithoutSpace(text), func(r rune) bool { return !isValue(r) })
	if alone || strings.HasPrefix(strings.ToUpper(text[:3]), "%3C") {
		if c.value(item, text); c.Items[before].Doc != nil || text == longest {
			return
		}
	}
	// A label may be joined to the value with "=", which base64 has only at its end.
	longest = longest[strings.LastIndexByte(strings.TrimRight(longest, "="), '=')+1:]
	c.value(item.under("log line"), longest)
	last := c.Items[len(c.Items)-1]
	switch {
	case last.Doc != nil:
		c.Items = append(c.Items[:before], last)
	case alone || last.Partial == "": // the first failure says more, or it was some other token
		c.Items = c.Items[:len(c.Items)-1]
	}
}

// json searches a document that is not a trace: an API's body, or a structured log.
func (c *Capture) json(item Item, value gjson.Result, depth int) {
	switch {
	case value.Type == gjson.String:
		before := len(c.Items)
		c.text(item, value.Str)
		// Any long token gets this far; keep only failures that look like SAML.
		if len(c.Items) == before+1 && c.Items[before].Doc == nil && c.Items[before].Partial == "" && c.Items[before].Text == "" {
			c.Items = c.Items[:before]
		}
	case value.Type != gjson.JSON || depth > maxNesting:
	case value.Get(binding.Request).Type == gjson.String || value.Get(binding.Response).Type == gjson.String:
		var form fields
		value.ForEach(func(name, v gjson.Result) bool {
			form.add(name.Str, v.Str)
			return true
		})
		c.query(item, form.String())
	default:
		value.ForEach(func(_, v gjson.Result) bool {
			c.json(item, v, depth+1)
			return !c.full()
		})
	}
}

// fields builds a form from values that are already decoded.
type fields struct{ strings.Builder }

func (f *fields) add(name, value string) {
	if f.Len() > 0 {
		f.WriteByte('&')
	}
	f.WriteString(binding.Escape(name, "-_.~") + "=" + binding.Escape(value, "-_.~"))
}
