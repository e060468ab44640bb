package binding

import (
	"encoding/base64"
	"encoding/binary"
	"sync"
	"unsafe"
)

// pairs has the two base64 digits of every twelve bits.
var pairs = sync.OnceValue(func() *[1 << 12]uint16 {
	const digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
	table := new([1 << 12]uint16)
	for i := range table {
		table[i] = uint16(digits[i>>6]) | uint16(digits[i&63])<<8
	}
	return table
})

// EncodeBase64 is the standard encoding, six bytes at a time. WebAssembly checks
// every memory access, and this makes a third as many as encoding/base64.
func EncodeBase64(data []byte) string {
	out := make([]byte, base64.StdEncoding.EncodedLen(len(data)))
	table, rest := pairs(), out
	for ; len(data) >= 8 && len(rest) >= 8; data, rest = data[6:], rest[8:] {
		v := binary.BigEndian.Uint64(data)
		binary.LittleEndian.PutUint64(rest, uint64(table[v>>52])|uint64(table[v>>40&0xFFF])<<16|uint64(table[v>>28&0xFFF])<<32|uint64(table[v>>16&0xFFF])<<48)
	}
	base64.StdEncoding.Encode(rest, data)
	return unsafe.String(unsafe.SliceData(out), len(out)) // out is not used again
}
