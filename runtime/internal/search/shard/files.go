package shard

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"

	"example.com/contragen/runtime/internal/search/collocate"
	"example.com/contragen/runtime/internal/search/rbf"
	"example.com/contragen/runtime/internal/support/atomicfile"
	"example.com/contragen/runtime/internal/support/grid"
	"example.com/contragen/runtime/internal/support/npz"
	"example.com/contragen/runtime/system"
)

const (
	// version is that of both kinds of file. It covers how shares are cut and faces hashed.
	version = 1

	planFile                     = "plan.npz"
	shardPrefix, shardSuffix     = "shard-", ".npz"
	metricPrefix, lyapunovPrefix = "metric_", "lyapunov_"
)

var order = binary.LittleEndian

// writeFile writes the version, the plan's id and then whatever put adds.
func (p *Plan) writeFile(path string, put func(*npz.Writer)) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		file := npz.NewWriter(w)
		npz.Put(file, "shard_version", []int64{version})
		npz.Put(file, "plan", p.id[:], len(p.id))
		put(file)
		return file.Close()
	})
}

// openFile reads what writeFile starts with.
func openFile(path string) (file *npz.Reader, id digest, err error) {
	file, err = npz.Open(path)
	if err != nil {
		return nil, id, err
	}
	if stored := npz.Get[int64](file, "shard_version"); stored != nil && stored[0] != version {
		file.Reject("shard_version", fmt.Errorf("the format is version %d, and this verifier reads version %d", stored[0], version))
	}
	copy(id[:], npz.Get[uint8](file, "plan", len(id)))
	if file.Err() != nil {
		return nil, id, file.Close()
	}
	return file, id, nil
}

func (p *Plan) write(text []byte) error {
	return p.writeFile(filepath.Join(p.dir, planFile), func(file *npz.Writer) {
		npz.Put(file, "text", text, len(text))
		npz.PutGroup(file, metricPrefix, p.metric.Arrays())
		npz.PutGroup(file, lyapunovPrefix, p.lyapunov.Arrays())
	})
}

func getFit(file *npz.Reader, prefix string, dim, width int) *rbf.Function {
	f, err := rbf.FromArrays(dim, width, npz.GetGroup(file, prefix))
	file.Reject(prefix+"*", err)
	return f
}

// Open reads the plan in dir, which must be for the given system.
func Open(dir string, d *system.Definition) (*Plan, error) {
	p, err := readPlan(dir, d)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%w; run solve first", err)
	case errors.Is(err, npz.ErrMalformed):
		return nil, fmt.Errorf("%w; delete it and run solve again", err)
	}
	return p, err
}

func readPlan(dir string, d *system.Definition) (*Plan, error) {
	path := filepath.Join(dir, planFile)
	file, id, err := openFile(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	p := &Plan{dir: dir, id: id}
	text := npz.Get[uint8](file, "text", npz.Any)
	if file.Reject("text", json.Unmarshal(text, &p.outline)); file.Err() != nil {
		return nil, file.Err()
	}
	if r := p.Request; r.Hash != d.Hash {
		return nil, fmt.Errorf("%s is for other equations, those of %s with hash %.12s, and this verifier has hash %.12s: use that verifier, or another folder", path, r.Name, r.Hash, d.Hash)
	}
	dim := len(d.Variables)
	p.metric, p.lyapunov = getFit(file, metricPrefix, dim, system.Entries(dim)), getFit(file, lyapunovPrefix, dim, 1)
	if hashFits(text, p.metric, p.lyapunov) != id {
		file.Reject("plan", errors.New("it is not the hash of the file's content, which was changed after it was written"))
	}
	p.grids, err = collocate.NewSweep(p.Settings)
	file.Reject("text", errors.Join(err, checkCount(p.Shards(), p.Settings)))
	return p, file.Err()
}

// entry is an array of a shard's file that holds a set of cells.
type entry struct {
	name  string
	mask  **grid.Mask
	cells grid.Block
}

func (p *Plan) entries(s *shard) []entry {
	metric, lyapunov := p.share(p.grids.MetricGrid, s.index), p.share(p.grids.LyapunovGrid, s.index)
	return []entry{{"positive", &s.Positive, metric}, {"verified", &s.Verified, metric}, {"decreasing", &s.decreasing, lyapunov}}
}

func (s *shard) faces() []*digest {
	return []*digest{&s.metricFaces.lower, &s.metricFaces.upper, &s.lyapunovFaces.lower, &s.lyapunovFaces.upper}
}

func (p *Plan) writeShard(s *shard) error {
	return p.writeFile(p.Path(s.index), func(file *npz.Writer) {
		npz.Put(file, "index", []int64{int64(s.index)})
		var faces []byte
		for _, face := range s.faces() {
			faces = append(faces, face[:]...)
		}
		npz.Put(file, "faces", faces, len(s.faces()), len(digest{}))
		for _, e := range p.entries(s) {
			words := (*e.mask).Words
			npz.Put(file, e.name, words, len(words))
		}
	})
}

// readShard reads a file that must be a shard of this plan, under its own name.
func (p *Plan) readShard(path string) (*shard, error) {
	file, id, err := openFile(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	if id != p.id {
		return nil, fmt.Errorf("%s is foreign: it belongs to the plan %x, and this folder has the plan %x", path, id[:6], p.id[:6])
	}
	index := npz.Get[int64](file, "index")
	if index != nil && (index[0] < 0 || index[0] >= int64(p.Shards())) {
		file.Reject("index", fmt.Errorf("there is no shard %d among %d", index[0], p.Shards()))
	}
	if file.Err() != nil {
		return nil, file.Err()
	}
	s := &shard{index: int(index[0])}
	if own := p.Path(s.index); path != own {
		return nil, fmt.Errorf("%s repeats shard %d, whose place is %s", path, s.index, filepath.Base(own))
	}
	faces := npz.Get[uint8](file, "faces", len(s.faces()), len(digest{}))
	for _, face := range s.faces() {
		faces = faces[copy(face[:], faces):]
	}
	for _, e := range p.entries(s) {
		mask := grid.NewMask(e.cells)
		mask.Words = npz.Get[uint64](file, e.name, len(mask.Words))
		*e.mask = mask
	}
	return s, file.Err()
}
