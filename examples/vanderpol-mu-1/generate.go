// Package example holds a spec, and the line that generates its verifier.
package example

//go:generate go run ../../gen/cmd/contragen generate system.toml -o ../../generated/vanderpol-mu-1
