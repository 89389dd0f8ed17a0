package spill

import (
	"cmp"
	"os"
)

// File is a file in the system's temporary folder that lasts until Close.
type File struct {
	*os.File
	// listed is set if the file could not be removed while it is open, as on Windows.
	listed bool
}

// CreateFile makes an empty file. Where an open file can be removed, it is removed at once, so that not even a crash
// leaves it behind.
func CreateFile() (*File, error) {
	file, err := os.CreateTemp("", "superstep-spill-")
	if err != nil {
		return nil, err
	}
	return &File{File: file, listed: os.Remove(file.Name()) != nil}, nil
}

// Close closes the file and frees its space on the disk.
func (f *File) Close() error {
	err := f.File.Close()
	if f.listed {
		return cmp.Or(err, os.Remove(f.Name()))
	}
	return err
}
