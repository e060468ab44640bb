package xmltree

import (
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/wasaml/wasaml/samlcore/internal/fault"
	"github.com/wasaml/wasaml/samlcore/saml"
)

const encodingHint = "Save or send the XML as UTF-8."

// Decode turns XML into UTF-8 text without a BOM, going by the BOM, the
// pattern of the first bytes, and the XML declaration, in that order.
func Decode(data []byte) (string, *saml.Error) {
	if order := utf16Order(data); order != nil {
		return decodeUTF16(data, order)
	}
	text, hasBOM := strings.CutPrefix(string(data), "\uFEFF")
	start := len(text) - len(strings.TrimLeft(text, " \t\r\n"))
	if !hasDeclaration(text[start:]) || strings.HasPrefix(text, `<?xml version="1.0" encoding="UTF-8"`) || hasBOM && utf8.ValidString(text) {
		return text, nil
	}
	p := parser{doc: &Document{Source: text}, s: text, i: start}
	declared := p.declaration()
	name := strings.ReplaceAll(strings.ReplaceAll(strings.ToLower(declared), "-", ""), "_", "")
	// .NET declares UTF-16 for any XML that passed through a string.
	if p.err != nil || name == "" || name == "utf8" || name == "usascii" || name == "ascii" || strings.HasPrefix(name, "utf16") {
		return text, p.err
	}
	table := legacyTable(name)
	if table == nil {
		return "", p.doc.Locate(fault.New(saml.CodeXMLEncoding, encodingHint, "the encoding %s is not supported", fault.Quote(declared)), 0)
	}
	out := make([]byte, 0, len(text))
	for i := range len(text) {
		r := table.DecodeByte(text[i])
		if r == utf8.RuneError {
			return "", p.doc.Locate(fault.New(saml.CodeXMLEncoding, encodingHint, "byte 0x%02X means nothing in %s", text[i], declared), int32(i))
		}
		out = utf8.AppendRune(out, r)
	}
	return string(out), nil
}

// Plain returns text that is in UTF-8 or UTF-16 as UTF-8, without a BOM.
func Plain(data []byte) string {
	if order := utf16Order(data); order != nil {
		if text, err := decodeUTF16(data, order); err == nil {
			return text
		}
	}
	return strings.TrimPrefix(string(data), "\uFEFF")
}

// Looks reports whether data starts as XML does, in any supported encoding.
func Looks(data []byte) bool {
	head := data[:min(len(data), 256)]
	if utf16Order(head) != nil {
		head = head[:min(len(head)&^1, 8)]
	}
	return strings.HasPrefix(Trim(Plain(head)), "<")
}

func utf16Order(data []byte) binary.ByteOrder {
	switch {
	case len(data) < 4:
		return nil
	case data[0] == 0xFF && data[1] == 0xFE, data[0] != 0 && data[1] == 0 && data[2] != 0 && data[3] == 0:
		return binary.LittleEndian
	case data[0] == 0xFE && data[1] == 0xFF, data[0] == 0 && data[1] != 0 && data[2] == 0 && data[3] != 0:
		return binary.BigEndian
	}
	return nil
}

func decodeUTF16(data []byte, order binary.ByteOrder) (string, *saml.Error) {
	if len(data)%2 != 0 {
		return "", fault.New(saml.CodeXMLEncoding, encodingHint, "the UTF-16 text has an odd number of bytes")
	}
	out := make([]byte, 0, len(data)/2)
	for i := 0; i < len(data); i += 2 {
		r := rune(order.Uint16(data[i:]))
		if utf16.IsSurrogate(r) {
			low := rune(0)
			if i += 2; i < len(data) {
				low = rune(order.Uint16(data[i:]))
			}
			if r = utf16.DecodeRune(r, low); r == utf8.RuneError {
				return "", fault.New(saml.CodeXMLEncoding, encodingHint, "the UTF-16 text has half a surrogate pair at byte %d", i-2)
			}
		}
		out = utf8.AppendRune(out, r)
	}
	return strings.TrimPrefix(string(out), "\uFEFF"), nil
}

// legacyTable finds a single-byte encoding by its name, in lower case without
// punctuation. The East Asian ones are left out: their tables would add a
// quarter to the module.
func legacyTable(name string) *charmap.Charmap {
	if page, ok := strings.CutPrefix(name, "cp"); ok {
		name = "windows" + page
	}
	return map[string]*charmap.Charmap{
		"latin1": charmap.ISO8859_1, "latin2": charmap.ISO8859_2, "latin9": charmap.ISO8859_15,
		"iso88591": charmap.ISO8859_1, "iso88592": charmap.ISO8859_2, "iso88593": charmap.ISO8859_3,
		"iso88594": charmap.ISO8859_4, "iso88595": charmap.ISO8859_5, "iso88596": charmap.ISO8859_6,
		"iso88597": charmap.ISO8859_7, "iso88598": charmap.ISO8859_8, "iso88599": charmap.ISO8859_9,
		"iso885910": charmap.ISO8859_10, "iso885913": charmap.ISO8859_13, "iso885914": charmap.ISO8859_14,
		"iso885915": charmap.ISO8859_15, "iso885916": charmap.ISO8859_16,
		"windows874": charmap.Windows874, "windows1250": charmap.Windows1250, "windows1251": charmap.Windows1251,
		"windows1252": charmap.Windows1252, "windows1253": charmap.Windows1253, "windows1254": charmap.Windows1254,
		"windows1255": charmap.Windows1255, "windows1256": charmap.Windows1256, "windows1257": charmap.Windows1257,
		"windows1258": charmap.Windows1258, "koi8r": charmap.KOI8R, "koi8u": charmap.KOI8U, "macintosh": charmap.Macintosh,
	}[name]
}
