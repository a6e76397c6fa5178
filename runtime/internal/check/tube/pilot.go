// Package tube checks that solutions cannot leave a tube around a proposed path.
package tube

// Pilot proposes the path and the cross-sections of a tube. It is not trusted.
type Pilot interface{}
