package table

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// File is a table that has been read to its end without fault. It holds none of its points in memory.
type File struct {
	// Rows is the number of points, which is at least one.
	Rows int
	// Notices tells the user of rows that may not be what was meant.
	Notices []string

	path      string
	variables []string
	data      *os.File
	// spooled is true if data is a temporary copy.
	spooled bool
}

// Open checks a table as Points reads it, so that nothing need be answered from
// a file that is then refused. A pipe or a device is copied to a temporary file.
func Open(path string, variables []string) (*File, error) {
	source, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	f := &File{path: path, variables: variables, data: source}
	info, err := source.Stat()
	switch {
	case err != nil:
	case info.IsDir():
		err = errors.New("this is a folder; name a file of points")
	case !info.Mode().IsRegular():
		err = f.spool(source)
	case info.Size() > maxBytes:
		err = errTooLarge
	default:
		err = f.survey(source)
	}
	if err != nil {
		_ = f.Close()
		return nil, inFile(path, err)
	}
	return f, nil
}

// spool surveys a source that can be read only once.
func (f *File) spool(source *os.File) error {
	copied, err := os.CreateTemp("", "contragen-points-")
	if err != nil {
		return fmt.Errorf("cannot keep a copy of the stream: %w", err)
	}
	defer func() { _ = source.Close() }()
	f.data, f.spooled = copied, true
	// Where an open file can lose its name, not even a crash leaves it behind.
	_ = os.Remove(copied.Name())
	return f.survey(io.TeeReader(source, copied))
}

func (f *File) survey(source io.Reader) error {
	doubtful := 0
	err := scan(source, f.variables, func(row Row) bool {
		f.Rows++
		if doubt := row.doubt(); doubt != "" {
			if doubtful++; doubtful <= maxNotices {
				f.Notices = append(f.Notices, fmt.Sprintf("%s:%d: %s", f.path, row.Line, doubt))
			}
		}
		return true
	})
	if doubtful > maxNotices {
		f.Notices = append(f.Notices, fmt.Sprintf("%s: %d more rows are like those", f.path, doubtful-maxNotices))
	}
	return err
}

// Each reads the file again and calls visit for every row, until it returns an error.
func (f *File) Each(visit func(Row) error) error {
	var refusal error
	rows := 0
	err := scan(io.NewSectionReader(f.data, 0, maxBytes+1), f.variables, func(row Row) bool {
		rows++
		refusal = visit(row)
		return refusal == nil
	})
	switch {
	case refusal != nil:
		return refusal
	case err != nil:
		return inFile(f.path, err)
	case rows != f.Rows:
		return inFile(f.path, errors.New("the file changed while it was read"))
	}
	return nil
}

// Close releases the file.
func (f *File) Close() error {
	err := f.data.Close()
	if f.spooled {
		_ = os.Remove(f.data.Name())
	}
	return err
}
