package onnx

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

// SideFiles reads at most length bytes from an offset of a file beside the model.
type SideFiles func(name string, offset, length int64) ([]byte, error)

// Folder reads side files that lie within a folder, even after links are followed.
func Folder(path string) SideFiles {
	return func(name string, offset, length int64) ([]byte, error) {
		root, err := os.OpenRoot(path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = root.Close() }() // It was only read.
		info, err := root.Stat(name)
		if err != nil || !info.Mode().IsRegular() {
			return nil, cmp.Or(err, errors.New("it is not a plain file"))
		}
		file, err := root.Open(name)
		if err != nil {
			return nil, err
		}
		data, err := io.ReadAll(io.NewSectionReader(file, offset, length))
		return data, errors.Join(err, file.Close())
	}
}

// inline returns the model with the content of its side files put in.
func inline(data []byte, side SideFiles) (whole []byte, err error) {
	model, err := parse(data)
	if err != nil {
		return nil, err
	}
	graph, err := model.child(modelGraph)
	if err != nil {
		return nil, err
	}
	var rewritten []byte
	for _, f := range graph {
		stored, err := parse(f.content)
		if f.number != graphInitializer || err != nil || stored.integer(tensorLocation) == 0 {
			rewritten = append(rewritten, f.whole...)
			continue
		}
		content, err := inlineTensor(stored, side)
		if err != nil {
			return nil, fmt.Errorf("%sthe weights %.80q: %w", firstUser(graph, stored.text(tensorName)), stored.text(tensorName), err)
		}
		rewritten = appendMessage(rewritten, graphInitializer, content)
		if len(rewritten) > maxBytes {
			return nil, errTooLong
		}
	}
	for _, f := range model {
		if f.number == modelGraph {
			whole = appendMessage(whole, modelGraph, rewritten)
			rewritten = nil
		} else {
			whole = append(whole, f.whole...)
		}
	}
	return whole, nil
}

func inlineTensor(stored message, side SideFiles) (content []byte, err error) {
	entries, err := stored.children(tensorExternal)
	if err != nil {
		return nil, err
	}
	place := map[string]string{"offset": "0", "length": strconv.Itoa(maxBytes + 1)}
	for _, entry := range entries {
		place[entry.text(entryKey)] = entry.text(entryValue)
	}
	name := filepath.FromSlash(place["location"])
	offset, errOffset := strconv.ParseUint(place["offset"], 10, 62)
	length, errLength := strconv.ParseUint(place["length"], 10, 62)
	if errOffset != nil || errLength != nil {
		return nil, errDamaged
	}
	if !filepath.IsLocal(name) {
		return nil, fmt.Errorf("the side file %.80q is outside the model's folder, and is not read; export the network as one file", name)
	}
	raw, err := side(name, int64(offset), int64(min(length, maxBytes+1)))
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the side file %.80q (%w); put it beside the model, or export the network as one file", name, err)
	}
	for _, f := range stored {
		if f.number != tensorExternal && f.number != tensorLocation && f.number != tensorRaw {
			content = append(content, f.whole...)
		}
	}
	return appendMessage(content, tensorRaw, raw), nil
}

// firstUser names the first node that reads a tensor, as the start of a message.
func firstUser(graph message, name string) string {
	nodes, _ := graph.children(graphNode) // Damage is reported when the nodes are run.
	for i, n := range nodes {
		if slices.ContainsFunc(n.all(nodeInput), func(input []byte) bool { return string(input) == name }) {
			return describe(i, n) + ": "
		}
	}
	return ""
}
