//go:build !amd64

package lanes

func (m *Machine) run() { m.runPortable() }
