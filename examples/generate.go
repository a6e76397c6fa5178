// Package examples holds specs. Those listed here also have a package in
// ../generated. Of two with the same equations, the later borrows its kernels.
package examples

//go:generate go run ../gen/internal/batch -o ../generated -import example.com/contragen/generated vanderpol-auto vanderpol vanderpol-mu-1 speed-control-auto speed-control-origin speed-control-left cylinder-auto cylinder two-machines pendulums
