package source

import (
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

const (
	// maxZstdWindow is what the zstd command itself accepts without a flag.
	maxZstdWindow = 128 << 20
	magicSize     = 10
)

type compression struct {
	name, ending string
	magic        string
	// confirm, if set, decides in place of the magic bytes.
	confirm func(start []byte) bool
	open    func(io.Reader) (io.ReadCloser, error)
}

var compressions = []compression{
	{"gzip", ".gz", "\x1f\x8b", nil, func(r io.Reader) (io.ReadCloser, error) { return gzip.NewReader(r) }},
	{"zstd", ".zst", zstdMagic, isZstd, openZstd},
	{"bzip2", ".bz2", "BZh", isBzip2, func(r io.Reader) (io.ReadCloser, error) {
		return io.NopCloser(bzip2.NewReader(r)), nil
	}},
}

const zstdMagic = "\x28\xb5\x2f\xfd"

// isZstd also knows the skippable frame with which pzstd starts.
func isZstd(start []byte) bool {
	return len(start) >= 4 && (string(start[:4]) == zstdMagic ||
		start[0]&0xf0 == 0x50 && string(start[1:4]) == "\x2a\x4d\x18")
}

// isBzip2 wants the mark of a block or of the end too, because text may start with "BZh".
func isBzip2(start []byte) bool {
	return len(start) == magicSize && string(start[:3]) == "BZh" &&
		(string(start[4:]) == "1AY&SY" || string(start[4:]) == "\x17\x72\x45\x38\x50\x90")
}

func openZstd(r io.Reader) (io.ReadCloser, error) {
	decoder, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
	if err != nil {
		return nil, err
	}
	return decoder.IOReadCloser(), nil
}

func compressionByEnding(path string) *compression {
	for i := range compressions {
		if strings.ToLower(filepath.Ext(path)) == compressions[i].ending {
			return &compressions[i]
		}
	}
	return nil
}

// compressionOf goes by content. The ending counts only in a file that is cut off within its magic bytes.
func compressionOf(path string, start []byte) *compression {
	for i, c := range compressions {
		if c.confirm == nil && bytes.HasPrefix(start, []byte(c.magic)) || c.confirm != nil && c.confirm(start) {
			return &compressions[i]
		}
	}
	if c := compressionByEnding(path); c != nil && len(start) < magicSize {
		if n := min(len(start), len(c.magic)); string(start[:n]) == c.magic[:n] {
			return c
		}
	}
	return nil
}

func (s *Stream) decompress(path string) error {
	start, err := s.Start(magicSize)
	c := compressionOf(path, start)
	if err != nil || c == nil {
		return err
	}
	if len(start) < len(c.magic) {
		return c.explain(io.ErrUnexpectedEOF)
	}
	reader, err := c.open(s.Reader)
	if err != nil {
		return c.explain(err)
	}
	s.Mappable, s.Seekable = false, false
	s.closers = append(s.closers, func() { _ = reader.Close() })
	s.readFrom(func(p []byte) (int, error) {
		n, err := reader.Read(p)
		if err != nil && !errors.Is(err, io.EOF) {
			err = c.explain(err)
		}
		return n, err
	})
	return nil
}

func (c *compression) explain(err error) error {
	switch {
	case errors.As(err, new(storeError)):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fmt.Errorf("the %s data is cut off; copy or download the file again", c.name)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("the zstd data is corrupt or needs a window over the limit of %d MiB; unpack it first",
			maxZstdWindow>>20)
	}
	return fmt.Errorf("the %s data is corrupt: %w", c.name, err)
}
