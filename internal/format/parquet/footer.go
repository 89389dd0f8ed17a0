package parquet

import (
	"encoding/binary"
	"errors"
	"io"
)

const (
	magic          = "PAR1"
	encryptedMagic = "PARE"
	// trailerSize covers the length of the footer and the magic.
	trailerSize = 8
)

// checkFooter makes sure that every list in the footer is as long as it claims. The library
// allocates a list before it reads it, and running out of memory or stack cannot be recovered from.
func checkFooter(r io.ReaderAt, size int64) error {
	var trailer [trailerSize]byte
	if size >= int64(len(magic)+trailerSize) {
		if n, err := r.ReadAt(trailer[:], size-trailerSize); n < trailerSize {
			return err
		}
	}
	switch string(trailer[4:]) {
	case magic:
	case encryptedMagic:
		return errors.New("the Parquet file is encrypted; decrypt it first")
	default:
		return errors.New("the file does not end as Parquet does; it is cut off, or is not Parquet")
	}
	length := int64(binary.LittleEndian.Uint32(trailer[:]))
	if length > size-trailerSize {
		return unreadable(errors.New("its footer claims to be longer than the file"))
	}
	footer := make(remainder, length)
	if n, err := r.ReadAt(footer, size-trailerSize-length); n < len(footer) {
		return err
	}
	if !footer.skipValue(thriftStruct, 0) {
		return unreadable(errors.New("its footer is malformed"))
	}
	return nil
}
