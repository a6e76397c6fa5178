package spec

import (
	"path/filepath"

	"github.com/pelletier/go-toml/v2/unstable"

	"example.com/contragen/gen/internal/onnx"
	"example.com/contragen/runtime/formula"
	"example.com/contragen/runtime/schema"
	"example.com/contragen/runtime/system"
)

// Network is a network, with the formulas of its inputs.
type Network struct {
	system.Network
	Arguments []*formula.Node
}

// declareOutputs checks the keys of a section [networks.NAME], and declares the names of its outputs.
func (r *reader) declareOutputs(table *value) error {
	if table.kind != unstable.Table {
		return r.errorAt(table.keyOffset, "a network needs a section of its own; write [networks.NAME], with file, inputs and outputs below it")
	}
	if err := formula.CheckName(table.key); err != nil {
		return r.errorAt(table.keyOffset, "%v", err)
	}
	keys := schema.Keys[schema.Network]()
	if err := r.checkTable(table, keys); err != nil {
		return err
	}
	for _, key := range keys {
		if table.get(key.Name) == nil {
			return r.errorAt(table.keyOffset, `%s.%s is missing; a network needs lines such as file = "controller.onnx", inputs = ["x", "y"] and outputs = ["u"]`,
				table.label, key.Name)
		}
	}
	outputs, err := each(r, table.get("outputs"), `new names, such as ["u"]`, func(item *value) (string, error) {
		name, err := r.string(item)
		if err != nil {
			return "", err
		}
		return name, r.declare(name, "network output", item.offset)
	})
	r.spec.Networks = append(r.spec.Networks, Network{Network: system.Network{Name: table.key, Outputs: outputs}})
	return err
}

func (r *reader) readNetworks() (err error) {
	const what = `formulas, such as ["x", "y"]`
	weights := 0
	for i, table := range r.root.get("networks").entries() {
		n := &r.spec.Networks[i]
		n.Arguments, err = each(r, table.get("inputs"), what, r.formula)
		if err != nil {
			return err
		}
		n.Inputs, err = each(r, table.get("inputs"), what, r.formulaText)
		if err != nil {
			return err
		}
		used := appendNames(nil, &formula.Node{Args: n.Arguments})
		for _, output := range n.Outputs {
			r.uses[output] = used
		}
		if err := r.readLayers(&n.Network, table); err != nil {
			return err
		}
		weights += len(n.Weights)
		if weights > onnx.MaxWeights {
			return r.errorAt(table.keyOffset, "the networks have more than %d weights together, which is the limit; use smaller ones", onnx.MaxWeights)
		}
	}
	return nil
}

func (r *reader) readLayers(n *system.Network, table *value) error {
	file := table.get("file")
	path, err := r.filePath(file)
	if err != nil {
		return err
	}
	data, err := r.readFile(path)
	if err != nil {
		return r.errorAt(file.offset, "cannot read %q (%v); give the path of the ONNX file, relative to the spec", path, withoutPath(err))
	}
	read, inputs, err := onnx.Read(data, onnx.Folder(filepath.Dir(path)))
	switch {
	case err != nil:
		return r.errorAt(file.offset, "%s: %v", shown(path), err)
	case inputs != len(n.Inputs):
		return r.errorAt(table.get("inputs").offset, "%s takes %d input(s), and %d are given; give one formula for each", shown(path), inputs, len(n.Inputs))
	case len(read.Results) != len(n.Outputs):
		return r.errorAt(table.get("outputs").offset, "%s has %d output(s), and %d are named; give one name to each", shown(path), len(read.Results), len(n.Outputs))
	}
	n.Layers, n.Results, n.Weights, n.ONNX = read.Layers, read.Results, read.Weights, read.ONNX
	return nil
}

// filePath reads a path, which is relative to the spec unless it is absolute.
func (r *reader) filePath(v *value) (string, error) {
	path, err := r.string(v)
	if err != nil || filepath.IsAbs(path) {
		return path, err
	}
	return filepath.Join(filepath.Dir(r.path), path), nil
}
