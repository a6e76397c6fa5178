package theorem

import (
	"context"
	"errors"
	"fmt"

	"example.com/contragen/runtime/internal/check/certificate"
	"example.com/contragen/runtime/internal/check/trap"
)

// CheckFile reads a certificate and checks it. Whatever is wrong with its content is a *Rejection.
func CheckFile(ctx context.Context, whole trap.Setting, path string) (*Theorem, error) {
	c, err := certificate.Read(path)
	if err != nil {
		return nil, RejectMalformed(err)
	}
	t, err := Check(ctx, whole, c)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

// RejectMalformed turns an error in a certificate's form into a *Rejection.
func RejectMalformed(err error) error {
	if errors.Is(err, certificate.ErrMalformed) {
		return &Rejection{err}
	}
	return err
}

// Check proves a certificate's claim again, on the certificate's own domain.
// An error is a *Rejection, unless ctx has ended or memory has run out.
func Check(ctx context.Context, whole trap.Setting, c *certificate.Certificate) (*Theorem, error) {
	return check(ctx, whole, c, nil)
}

func check(ctx context.Context, whole trap.Setting, c *certificate.Certificate, vouch voucher) (*Theorem, error) {
	t, err := establish(ctx, whole, c, vouch)
	if err != nil {
		return nil, err
	}
	if err := t.supports(c); err != nil {
		return nil, &Rejection{err}
	}
	t.Certificate = c
	return t, nil
}

// Establish proves what it can from a certificate's evidence, and trusts none of its figures.
func Establish(ctx context.Context, whole trap.Setting, c *certificate.Certificate) (*Theorem, error) {
	return establish(ctx, whole, c, nil)
}

func establish(ctx context.Context, whole trap.Setting, c *certificate.Certificate, vouch voucher) (*Theorem, error) {
	if err := SameSystem(whole, c.System); err != nil {
		return nil, err
	}
	whole.Domain = c.Domain
	var pieces []*Piece
	for i, stored := range c.Pieces {
		p, err := establishPiece(ctx, whole, stored, i, vouch)
		if err != nil && len(c.Pieces) > 1 {
			return nil, fmt.Errorf("piece %d: %w", i, err)
		} else if err != nil {
			return nil, err
		}
		pieces = append(pieces, p)
	}
	return Conclude(whole, pieces)
}

// SameSystem rejects a certificate for other equations or other parameter values.
func SameSystem(whole trap.Setting, stored certificate.System) error {
	if err := whole.Model.Written().Differs(stored.Written); err != nil {
		return &Rejection{err}
	}
	if stored.Hash != whole.Model.Definition.Hash {
		return &Rejection{errors.New("its hash is that of other equations")}
	}
	return nil
}

func establishPiece(ctx context.Context, whole trap.Setting, stored certificate.Piece, index int, vouch voucher) (*Piece, error) {
	p, err := NewPiece(whole, stored.Ranges)
	if err != nil {
		return nil, err
	}
	for j, a := range stored.Attractors {
		err := p.AddTrap(ctx, a.Trap)
		switch {
		case err != nil:
		case vouch != nil:
			err = rejected(ctx, vouch(p, index, j))
		// Without boxes the trap's own volume usually says enough, and costs less.
		case a.Reach.Boxes() > 0 || !(a.Claim.Basin < p.parts[j].volumes().Basin):
			err = p.SetReach(ctx, j, a.Reach)
		}
		if err == nil {
			err = p.Require(ctx, j, a.Required, a.Displaced)
		}
		if err != nil && len(stored.Attractors) > 1 {
			return nil, fmt.Errorf("attractor %d: %w", j+1, err)
		} else if err != nil {
			return nil, err
		}
	}
	return p, nil
}
