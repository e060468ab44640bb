package binding

import (
	"bytes"
	"sync"

	"github.com/klauspost/compress/flate"
)

var deflaters = sync.Pool{New: func() any { w, _ := flate.NewWriter(nil, 3); return w }}

// Deflate compresses a message for the Redirect binding.
func Deflate(xml []byte) []byte {
	var out bytes.Buffer
	w := deflaters.Get().(*flate.Writer)
	defer deflaters.Put(w)
	w.Reset(&out)
	w.Write(xml)
	w.Close()
	return out.Bytes()
}
