package native

//go:noescape
func call(text *byte, planes *[Width]float64, spills uintptr, constants *uint64)
