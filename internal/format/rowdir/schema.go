package rowdir

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/superstep-graph/superstep/internal/files/atomicfile"
	"github.com/superstep-graph/superstep/internal/format/parquet"
	"github.com/superstep-graph/superstep/internal/format/rows"
)

// shareSchema gives all Parquet files one schema, since readers take that of the first for the folder.
// A file has the types of its first row, so one without rows has text where the others may have
// numbers. Such a file is written again. Only footers are read.
func (f Folder) shareSchema(files []string) error {
	var (
		model *parquet.File
		empty []string
	)
	for _, name := range files {
		if filepath.Ext(name) != "."+string(rows.Parquet) {
			continue
		}
		path := filepath.Join(f.Staging(), name)
		file, err := readFooter(path)
		switch {
		case err != nil:
			return fmt.Errorf("%s: %s: %w", f.Path, name, err)
		case len(file.Groups) == 0:
			empty = append(empty, path)
		case model == nil:
			model = file
		case file.Schema() != model.Schema():
			return fmt.Errorf("%s: a column has values of several types, which Parquet cannot hold; use jsonl", f.Path)
		}
	}
	if model == nil {
		return nil
	}
	for _, path := range empty {
		if err := writeEmpty(path, model); err != nil {
			return err
		}
	}
	return nil
}

func readFooter(path string) (*parquet.File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // It was only read.
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return parquet.Open(file, info.Size())
}

func writeEmpty(path string, model *parquet.File) error {
	file, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer file.Abort()
	if err := model.WriteEmpty(file); err != nil {
		return err
	}
	return file.Commit()
}
