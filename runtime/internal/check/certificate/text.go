package certificate

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"example.com/contragen/runtime/internal/check/model"
	"example.com/contragen/runtime/system"
)

// text is the entry "text": all that is not a number, as JSON.
type text struct {
	Name      string `json:"name"`
	Hash      string `json:"hash"`
	Generator string `json:"generator"`
	model.Written
	All bool `json:"all,omitempty"`
	// Bound belongs to version 1.
	Bound         string        `json:"bound,omitempty"`
	FitParameters []model.Named `json:"fit_parameters"`
}

func (t text) system() System {
	return System{Name: t.Name, Hash: t.Hash, Generator: t.Generator, Written: t.Written}
}

func (t text) fitParameters() (bindings []system.Binding) {
	for _, named := range t.FitParameters {
		bindings = append(bindings, system.Binding(named))
	}
	return bindings
}

func (c *Certificate) text() ([]byte, error) {
	s := c.System
	t := text{Name: s.Name, Hash: s.Hash, Generator: s.Generator, Written: s.Written, All: c.All, FitParameters: []model.Named{}}
	for _, b := range c.Fits.Parameters {
		t.FitParameters = append(t.FitParameters, model.Named(b))
	}
	var words bytes.Buffer
	encoder := json.NewEncoder(&words)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(t)
	if err == nil && words.Len() > maxText {
		err = fmt.Errorf("the system's text has %d bytes, and the limit is %d", words.Len(), maxText)
	}
	return words.Bytes(), err
}

func (t *text) parse(words []byte) error {
	if !utf8.Valid(words) {
		return errors.New("it is not UTF-8")
	}
	decoder := json.NewDecoder(bytes.NewReader(words))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(t); err != nil {
		return fmt.Errorf("it is not the expected JSON: %w", err)
	}
	if err := unambiguous(words); err != nil {
		return fmt.Errorf("it is ambiguous: %w", err)
	}
	if len(t.Equations) != len(t.Variables) {
		return fmt.Errorf("it has %d variables and %d equations", len(t.Variables), len(t.Equations))
	}
	return checkDimension(len(t.Variables))
}

// unambiguous refuses what JSON readers disagree on. Go's matches keys in any
// case, merges repeated ones, takes null for "no change", and stops after one value.
func unambiguous(words []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(words))
	if err := walk(decoder, false); err != nil {
		return err
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return errors.New("text follows the object")
	}
	return nil
}

// walk reads one value, whose depth the decoder has already bounded.
func walk(decoder *json.Decoder, mayBeNull bool) error {
	token, err := decoder.Token()
	if err == nil && token == nil && !mayBeNull {
		err = errors.New("a list holds null")
	}
	opening, isGroup := token.(json.Delim)
	if err != nil || !isGroup {
		return err
	}
	seen := map[string]bool{}
	for err == nil && decoder.More() {
		if opening == '{' {
			err = readKey(decoder, seen)
		}
		if err == nil {
			err = walk(decoder, opening == '{')
		}
	}
	if err == nil {
		_, err = decoder.Token()
	}
	return err
}

func readKey(decoder *json.Decoder, seen map[string]bool) error {
	token, err := decoder.Token()
	key, _ := token.(string)
	switch {
	case err != nil:
		return err
	case strings.Trim(key, "abcdefghijklmnopqrstuvwxyz0123456789_") != "":
		return fmt.Errorf("the key %.40q is not in lower case", key)
	case seen[key]:
		return fmt.Errorf("the key %q is repeated", key)
	}
	seen[key] = true
	return nil
}
