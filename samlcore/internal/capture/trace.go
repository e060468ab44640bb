package capture

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/wasaml/wasaml/samlcore/internal/binding"
	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/internal/keys"
	"github.com/wasaml/wasaml/samlcore/internal/schema"
	"github.com/wasaml/wasaml/samlcore/saml"
)

// trace reads text if it is a HAR file or a SAML-tracer export.
func (c *Capture) trace(text string) bool {
	if !strings.HasPrefix(text, "{") {
		// Copied from a ticket, a trace comes after a note or a code fence.
		start := strings.Index(text[:min(len(text), 1024)], "\n{")
		if start < 0 {
			return false
		}
		text = text[start+1:]
	}
	closed := false
	each := func(list gjson.Result, read func(gjson.Result)) {
		// gjson ends a list that is never closed at the end of the text.
		closed = list.Index+len(list.Raw) < len(text)
		list.ForEach(func(_, entry gjson.Result) bool {
			// Nearly all of a large trace is scripts and images.
			if strings.Contains(entry.Raw, "SAML") {
				read(entry)
			}
			return !c.full()
		})
	}
	if entries := gjson.Get(text, "log.entries"); entries.IsArray() {
		c.Format = "HAR file"
		each(entries, c.harEntry)
		c.dropDelivered()
	} else if requests := gjson.Get(text, "requests"); requests.IsArray() {
		c.Format = "SAML-tracer export"
		exported, _ := schema.ParseTime(gjson.Get(text, "timestamp").Str)
		each(requests, func(request gjson.Result) { c.tracerRequest(request, exported) })
	} else {
		return false
	}
	c.Trace = true
	if !closed {
		c.fault(fault.New(saml.CodeInputTruncated, "Export it again, and open the file instead of pasting it.",
			"The %s is cut short, so its last requests may be missing", c.Format))
	}
	return true
}

// pairs yields the names and values of a list of {name, value} or [name, value].
func pairs(list gjson.Result) func(func(name, value string) bool) {
	return func(yield func(name, value string) bool) {
		list.ForEach(func(_, pair gjson.Result) bool {
			if pair.IsArray() {
				return yield(pair.Get("0").Str, pair.Get("1").Str)
			}
			return yield(pair.Get("name").Str, pair.Get("value").Str)
		})
	}
}

func header(list gjson.Result, wanted string) string {
	for name, value := range pairs(list) {
		if strings.EqualFold(name, wanted) {
			return value
		}
	}
	return ""
}

func status(value gjson.Result) int { return int(min(max(value.Int(), 0), 999)) }

func (c *Capture) harEntry(entry gjson.Result) {
	request, response := entry.Get("request"), entry.Get("response")
	item := Item{Layers: []string{c.Format}}
	item.Time, _ = schema.ParseTime(entry.Get("startedDateTime").Str)
	offered := item

	item.Method, item.URL, item.Status = request.Get("method").Str, request.Get("url").Str, status(response.Get("status"))
	body := request.Get("postData.text").Str
	if body == "" || strings.HasPrefix(request.Get("postData.mimeType").Str, "multipart/") {
		var form fields
		for name, value := range pairs(request.Get("postData.params")) {
			// Chrome leaves these encoded and Firefox decodes them. Base64 has no "%".
			if name == binding.Request || name == binding.Response || name == "RelayState" {
				form.add(name, binding.UnescapePath(value))
			}
		}
		body = form.String()
	}
	c.request(item, body)

	// A message that the browser was given, but never sent on, shows only here.
	offered.Method, offered.URL = "GET", cmp.Or(header(response.Get("headers"), "Location"), response.Get("redirectURL").Str)
	offered.Offered = true
	c.urlOrQuery(offered, offered.URL)
	if content := response.Get("content"); strings.Contains(content.Get("mimeType").Str, "html") {
		page := content.Get("text").Str
		if content.Get("encoding").Str == "base64" {
			decoded, _ := keys.DecodeBase64(page) // if it is damaged, the page has no form
			page = string(decoded)
		}
		c.htmlForms(offered, page)
	}
}

// dropDelivered keeps an offered message only if no request carries it.
func (c *Capture) dropDelivered() {
	seen := map[string]bool{}
	for _, item := range c.Items {
		if item.Doc != nil && !item.Offered {
			seen[item.Doc.Source] = true
		}
	}
	c.Items = slices.DeleteFunc(c.Items, func(item Item) bool {
		if !item.Offered || item.Doc == nil {
			return item.Offered
		}
		repeated := seen[item.Doc.Source]
		seen[item.Doc.Source] = true
		return repeated
	})
}

func (c *Capture) tracerRequest(request gjson.Result, exported time.Time) {
	item := Item{Layers: []string{c.Format}}
	item.Method, item.URL, item.Status = request.Get("method").Str, request.Get("url").Str, status(request.Get("responseStatus"))
	// The export has one time of its own, which may be long after the login.
	item.Time = exported
	if date, err := time.Parse("Mon, 02 Jan 2006 15:04:05 GMT", header(request.Get("responseHeaders"), "Date")); err == nil {
		item.Time = date
	}
	var form fields
	for name, value := range pairs(request.Get("post")) {
		if !strings.HasPrefix(value, "{hash:") && !strings.HasPrefix(value, "{obf:") {
			form.add(name, value)
		}
	}
	before := len(c.Items)
	c.request(item, form.String())
	if xml := request.Get("saml").Str; len(c.Items) == before && strings.HasPrefix(strings.TrimSpace(xml), "<") {
		c.xml(item.under("masked form"), []byte(xml), true)
	}
}
