package theorem

import (
	"context"
	"fmt"

	"example.com/contragen/runtime/internal/check/parts"
	"example.com/contragen/runtime/internal/check/reach"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

// A voucher gives an attractor of a piece its basin, in place of a replay.
type voucher func(p *Piece, piece, attractor int) error

// ReplayPart proves the traps of a certificate and one part of its boxes, and returns the receipt for that.
func ReplayPart(ctx context.Context, whole trap.Setting, c *parts.Certificate, part parts.Part) (parts.Receipt, error) {
	receipt := parts.Receipt{Subject: c.Subject(whole.Model), Part: part}
	err := SameSystem(whole, c.System)
	if err != nil {
		return parts.Receipt{}, err
	}
	whole.Domain = c.Domain
	for i, stored := range c.Pieces {
		p, err := NewPiece(whole, stored.Ranges)
		if err != nil {
			return parts.Receipt{}, err
		}
		for j, a := range stored.Attractors {
			err = p.AddTrap(ctx, a.Trap)
			if err != nil {
				return parts.Receipt{}, err
			}
			volume, err := c.Boxes(i, j).Replay(ctx, p.setting, p.parts[j].trap, part)
			if err != nil {
				return parts.Receipt{}, rejected(ctx, err)
			}
			receipt.Volumes = append(receipt.Volumes, volume)
		}
	}
	return receipt, nil
}

// FromReceipts is Check with the boxes TAKEN ON TRUST from the receipts of all parts, in their
// order. Its theorem states the certificate's claims, but knows only the states of the core.
func FromReceipts(ctx context.Context, whole trap.Setting, c *parts.Certificate, receipts []parts.Receipt) (*Theorem, error) {
	if len(receipts) == 0 {
		return nil, fmt.Errorf("there are no receipts for %s", c.Path)
	}
	for index, receipt := range receipts {
		err := c.Accept(whole.Model, parts.Part{Index: index, Count: len(receipts)}, receipt)
		if err != nil {
			return nil, fmt.Errorf("the receipt of part %d: %w", index, err)
		}
	}
	t, err := check(ctx, whole, c.Certificate, func(p *Piece, i, j int) error {
		a, boxes := p.parts[j], c.Boxes(i, j)
		rest, err := boxes.VolumeOutsideSections(p.setting, a.trap)
		if err != nil {
			return err
		}
		sum := interval.Point(rest)
		for _, receipt := range receipts {
			sum = sum.Add(interval.Point(receipt.Volumes[i*len(c.Shared)+j]))
		}
		a.vouched = sum.Lo
		a.basin, err = reach.FromParts(p.setting, a.trap, boxes.Core)
		return err
	})
	if err != nil {
		return nil, err
	}
	t.receipts = len(receipts)
	return t, nil
}

// Receipts returns the number of tasks on whose word the boxes are taken. It is 0 if this process has proved them.
func (t *Theorem) Receipts() int { return t.receipts }

func (t *Theorem) describeTrust() []string {
	if t.receipts == 0 {
		return nil
	}
	return []string{fmt.Sprintf("This rests on the receipts of the tasks that replayed the boxes, %d in all. check proves it without them.", t.receipts)}
}
