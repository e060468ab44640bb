package xmltree

import "unicode/utf8"

// Classes of ASCII bytes. Other bytes have none, and take the slow paths.
const (
	nameStart = 1 << iota
	nameChar
	plainText  // stands for itself in character data
	plainValue // stands for itself in an attribute value
)

var class = func() (table [256]uint8) {
	for c := range byte(utf8.RuneSelf) {
		switch {
		case c == '_' || 'a' <= c|0x20 && c|0x20 <= 'z':
			table[c] = nameStart | nameChar
		case c == '-' || c == '.' || '0' <= c && c <= '9':
			table[c] = nameChar
		}
		if c == '<' || c == '&' {
			continue
		}
		if c >= ' ' && c != ']' || c == '\t' || c == '\n' {
			table[c] |= plainText
		}
		if c >= ' ' && c != '"' && c != '\'' {
			table[c] |= plainValue
		}
	}
	return table
}()

// skip returns the end of the run of bytes of one class that starts at i.
func skip(s string, i int, want uint8) int {
	// Go's WebAssembly pays for each turn of a loop, so take four bytes a turn.
	for ; i+4 <= len(s); i += 4 {
		four := s[i : i+4]
		if class[four[0]]&class[four[1]]&class[four[2]]&class[four[3]]&want == 0 {
			break
		}
	}
	for i < len(s) && class[s[i]]&want != 0 {
		i++
	}
	return i
}

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\t' || c == '\r' }

func isChar(r rune) bool {
	return r >= ' ' && r <= 0xD7FF || r == '\t' || r == '\n' || r == '\r' ||
		r >= 0xE000 && r <= 0xFFFD || r >= 0x10000 && r <= utf8.MaxRune
}

// isWideName reports whether a non-ASCII character may stand in a name, by the
// fifth edition of XML 1.0.
func isWideName(r rune, first bool) bool {
	if r == 0xB7 || r >= 0x300 && r <= 0x36F || r == 0x203F || r == 0x2040 {
		return !first
	}
	return r >= 0xC0 && r <= 0x1FFF && r != 0xD7 && r != 0xF7 && r != 0x37E ||
		r == 0x200C || r == 0x200D || r >= 0x2070 && r <= 0x218F || r >= 0x2C00 && r <= 0x2FEF ||
		r >= 0x3001 && r <= 0xD7FF || r >= 0xF900 && r <= 0xFDCF || r >= 0xFDF0 && r <= 0xFFFD ||
		r >= 0x10000 && r <= 0xEFFFF
}

// ncName returns the end of the name without a colon that starts at start.
func ncName(s string, start int) int {
	if start < len(s) && s[start] < utf8.RuneSelf && class[s[start]]&nameStart == 0 {
		return start
	}
	for i := start; ; {
		i = skip(s, i, nameChar)
		if i == len(s) || s[i] < utf8.RuneSelf {
			return i
		}
		r, size := utf8.DecodeRuneInString(s[i:])
		if size == 1 || !isWideName(r, i == start) {
			return i
		}
		i += size
	}
}

// IsNCName reports whether s is an XML name without a colon.
func IsNCName(s string) bool { return s != "" && ncName(s, 0) == len(s) }

// IsText reports whether s is UTF-8 with only characters that XML can carry.
func IsText(s string) bool {
	for i := skip(s, 0, plainText); i < len(s); i = skip(s, i, plainText) {
		r, size := utf8.DecodeRuneInString(s[i:])
		if !isChar(r) || r == utf8.RuneError && size == 1 {
			return false
		}
		i += size
	}
	return true
}
