package trends

import (
	"cmp"
	"database/sql"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

const addSums = `INSERT INTO series VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET
	seconds = seconds + excluded.seconds, client_s = client_s + excluded.client_s, dbm_s = dbm_s + excluded.dbm_s, weak_s = weak_s + excluded.weak_s,
	airtime_ms = airtime_ms + excluded.airtime_ms, kilobits = kilobits + excluded.kilobits,
	roams = roams + excluded.roams, asked = asked + excluded.asked, obeyed = obeyed + excluded.obeyed`

// A batch is what waits to be written. A cell is in the finest tier that its subject has, and is added to the coarser ones too.
type batch struct {
	cells   map[key]sums
	moves   []Move
	changes []Change
}

func (b *batch) add(k key, more sums) {
	cell, known := b.cells[k]
	if known || len(b.cells) < maxCells {
		cell.add(more)
		b.cells[k] = cell
	}
}

func (b *batch) addRows(moves []Move, changes []Change) {
	b.moves = append(b.moves, moves[:min(len(moves), maxRows-len(b.moves))]...)
	b.changes = append(b.changes, changes[:min(len(changes), maxRows-len(b.changes))]...)
}

// sortedKeys follows the table's order, which keeps its pages full.
func (b batch) sortedKeys() []key {
	return slices.SortedFunc(maps.Keys(b.cells), func(x, y key) int { return cmp.Or(cmp.Compare(x.start, y.start), cmp.Compare(x.subject, y.subject)) })
}

func stepS(tier int) int64 { return int64(tiers[tier].step / time.Second) }

func (b batch) writeCells(tx *sql.Tx) error {
	add, err := tx.Prepare(addSums)
	if err != nil {
		return err
	}
	defer func() { _ = add.Close() }()
	whole := func(x float32) int64 { return int64(math.Round(float64(x))) }
	for _, k := range b.sortedKeys() {
		c := b.cells[k]
		for tier := k.tier; tier < len(tiers); tier++ {
			_, err := add.Exec(stepS(tier), k.in(tier).start, k.subject, whole(c.seconds), whole(c.clientS), whole(c.dBmS), whole(c.weakS),
				whole(1000*c.airtimeS), whole(1000*c.megabits), whole(c.roams), whole(c.asked), whole(c.obeyed))
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (b batch) writeRows(tx *sql.Tx) error {
	for _, m := range b.moves {
		if _, err := tx.Exec("INSERT INTO moves VALUES (?, ?, ?, ?, ?, ?, ?, ?)", m.Time.Unix(), m.Client, m.From, m.To, m.FromDBm, m.ToDBm, m.FromKbps, m.ToKbps); err != nil {
			return err
		}
	}
	for _, c := range b.changes {
		if _, err := tx.Exec("REPLACE INTO changes VALUES (?, ?, ?, ?, ?, ?)", c.Time.Unix(), c.Kind, c.Reason, c.PredictedPct, c.MeasuredPct, c.Unmeasured); err != nil {
			return err
		}
	}
	return nil
}

// prune goes by the steps that the site has, and not by the clock, so that a clock which leaps ahead deletes nothing.
func prune(tx *sql.Tx) error {
	for i, t := range tiers {
		_, err := tx.Exec(`WITH RECURSIVE steps(start, n) AS (
				SELECT max(start), 1 FROM series WHERE step_s = ?1
				UNION ALL SELECT (SELECT max(start) FROM series WHERE step_s = ?1 AND start < steps.start), n + 1 FROM steps WHERE n < ?2 AND start IS NOT NULL)
			DELETE FROM series WHERE step_s = ?1 AND start < (SELECT start FROM steps WHERE n = ?2)`, stepS(i), int64(t.keep/t.step))
		if err != nil {
			return err
		}
	}
	_, err := tx.Exec(fmt.Sprintf(`DELETE FROM moves WHERE rowid <= (SELECT max(rowid) FROM moves) - %d;
		DELETE FROM changes WHERE rowid <= (SELECT max(rowid) FROM changes) - %[1]d`, keepRows))
	return err
}
