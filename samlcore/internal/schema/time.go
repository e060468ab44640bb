package schema

import (
	"strings"
	"time"
)

// ParseTime reads an xs:dateTime, with any number of fractional digits. A time
// without a zone is UTC, as SAML says. The result keeps the offset it came with.
func ParseTime(s string) (time.Time, bool) {
	s, negative := strings.CutPrefix(s, "-")
	n := digits(s)
	const layout = "-00-00T00:00:00"
	if n < 4 || n > 9 || n > 4 && s[0] == '0' || len(s) < n+len(layout) {
		return time.Time{}, false
	}
	year, clock, rest := number(s[:n]), s[n:n+len(layout)], s[n+len(layout):]
	if negative {
		year = -year
	}
	var field [5]int
	for i := range field {
		if clock[3*i] != layout[3*i] || !isDigit(clock[3*i+1]) || !isDigit(clock[3*i+2]) {
			return time.Time{}, false
		}
		field[i] = number(clock[3*i+1 : 3*i+3])
	}
	month, day, hour, minute, second := time.Month(field[0]), field[1], field[2], field[3], field[4]

	nanos := 0
	if fraction, ok := strings.CutPrefix(rest, "."); ok {
		if n = digits(fraction); n == 0 {
			return time.Time{}, false
		}
		nanos, rest = number(fraction[:min(n, 9)]), fraction[n:]
		for ; n < 9; n++ {
			nanos *= 10
		}
	}
	zone := parseZone(rest)
	endOfDay := hour == 24 && minute == 0 && second == 0 && nanos == 0
	if zone == nil || year == 0 || month < 1 || month > 12 || day < 1 || hour > 23 && !endOfDay || minute > 59 || second > 59 ||
		day > 28 && day > time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day() {
		return time.Time{}, false
	}
	return time.Date(year, month, day, hour, minute, second, nanos, zone), true
}

func parseZone(s string) *time.Location {
	if s == "Z" || s == "" {
		return time.UTC
	}
	if len(s) != len("+00:00") || s[0] != '+' && s[0] != '-' || digits(s[1:]) != 2 || s[3] != ':' || digits(s[4:]) != 2 {
		return nil
	}
	minutes := number(s[1:3])*60 + number(s[4:])
	if number(s[4:]) > 59 || minutes > 14*60 {
		return nil
	}
	if s[0] == '-' {
		minutes = -minutes
	}
	return time.FixedZone("", minutes*60)
}

func number(digits string) (n int) {
	for i := range len(digits) {
		n = n*10 + int(digits[i]-'0')
	}
	return n
}
