package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"path"
	"time"
)

// stamp is the time of every entry, so that the same source gives the same archive.
var stamp = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

type entry struct {
	name    string
	mode    fs.FileMode
	content []byte
}

// packTar returns a .tar.gz archive of the entries, inside the folder top.
func packTar(top string, entries []entry) ([]byte, error) {
	var archive bytes.Buffer
	compressor := gzip.NewWriter(&archive)
	w := tar.NewWriter(compressor)
	for _, e := range entries {
		header := &tar.Header{Name: path.Join(top, e.name), Mode: int64(e.mode), Size: int64(len(e.content)), ModTime: stamp}
		err := w.WriteHeader(header)
		if err != nil {
			return nil, err
		}
		_, err = w.Write(e.content)
		if err != nil {
			return nil, err
		}
	}
	err := errors.Join(w.Close(), compressor.Close())
	return archive.Bytes(), err
}

// packZip returns a .zip archive of the entries, inside the folder top.
func packZip(top string, entries []entry) ([]byte, error) {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for _, e := range entries {
		header := &zip.FileHeader{Name: path.Join(top, e.name), Method: zip.Deflate, Modified: stamp}
		header.SetMode(e.mode)
		file, err := w.CreateHeader(header)
		if err != nil {
			return nil, err
		}
		_, err = file.Write(e.content)
		if err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return archive.Bytes(), err
}
