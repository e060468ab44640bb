package binding

import (
	"bytes"
	"errors"
	"io"
	"sync"

	"github.com/klauspost/compress/flate"
)

var (
	ErrTooLarge  = errors.New("too large")
	ErrTruncated = errors.New("truncated")
)

type inflater struct {
	src bytes.Reader
	r   io.ReadCloser
	out bytes.Buffer
}

var inflaters = sync.Pool{New: func() any { i := new(inflater); i.r = flate.NewReader(&i.src); return i }}

func inflateRaw(data []byte, limit int) ([]byte, int, error) {
	i := inflaters.Get().(*inflater)
	defer inflaters.Put(i)
	i.src.Reset(data)
	i.r.(flate.Resetter).Reset(&i.src, nil)
	i.out.Reset()
	_, err := i.out.ReadFrom(io.LimitReader(i.r, int64(limit)+1))
	if i.out.Len() > limit {
		err = ErrTooLarge
	} else if errors.Is(err, io.ErrUnexpectedEOF) {
		err = ErrTruncated
	}
	return bytes.Clone(i.out.Bytes()), len(data) - i.src.Len(), err
}
