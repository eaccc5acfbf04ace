package table

import (
	"fmt"
	"math"
)

const (
	// A step back of up to this is jitter, not a clock that was set back.
	longestJitterS = 1
	// How far ahead the clock may make up for a jump, in an even and an uneven clock.
	evenRowsAhead = 20
	secondsAhead  = 3
	mostRowsAhead = 2000
)

// follower finds the gaps in a table by its clock.
type follower struct {
	clock
	last       float64
	rows       float64 // since the reading last changed
	span, owed float64 // the clock's advance, and what the rows account for, since the last check
	ignored    int     // rows to come whose readings are known to be off
	// ahead returns the reading n rows after the present one, if there is one.
	ahead func(n int) (float64, bool)
}

// advance takes a row's reading and returns how many rows were lost before it.
// That is negative where the clock was set back.
func (f *follower) advance(reading float64) (lost float64, err error) {
	f.rows++
	step := f.step(f.last, reading)
	switch {
	case f.ignored > 0:
		f.ignored--
		return 0, nil
	case math.IsNaN(reading):
		return 0, nil
	case math.IsNaN(f.last):
		f.last, f.rows = reading, 0
		return 0, nil
	case step == 0:
		f.even = false
		return 0, nil
	}
	owed := f.rows * f.period
	late := step - owed
	jumps := late > f.slack() || step < -f.slack()
	if jumps && f.recovers() {
		f.even = f.even && math.Abs(late) > 3*f.period // else the readings are being rounded
		return 0, nil
	}
	f.last, f.rows = reading, 0
	if jumps && step < 0 && -step*f.unitS <= longestJitterS {
		f.even = false
		return 0, nil
	}
	if jumps {
		return math.Round(late / f.period), nil
	}
	return 0, f.checkRate(step, owed)
}

// advanceSteadily is advance for the first rows of a run, for as long as each is on time
// and no check of the rate is due. It returns how many rows that was.
func (f *follower) advanceSteadily(r *run, most int) (rows int) {
	if f.ignored > 0 || f.rows != 0 {
		return 0
	}
	last, span, owed, slack, checkAt := f.last, f.span, f.owed, f.slack(), f.checkAt()
	for ; rows < most; rows++ {
		reading := r.values[rows*r.width+f.column]
		step := reading - last
		if !(step > 0) || step-f.period > slack || owed+f.period > checkAt {
			break
		}
		last, span, owed = reading, span+step, owed+f.period
	}
	f.last, f.span, f.owed = last, span, owed
	return rows
}

// recovers reports whether the clock is soon back where the rows put it. Then the
// jump was a late packet or one wrong reading, and nothing was lost.
func (f *follower) recovers() bool {
	rows := evenRowsAhead
	if !f.even {
		rows = int(min(mostRowsAhead, max(evenRowsAhead, secondsAhead/(f.period*f.unitS))))
	}
	for n := 1; n <= rows && !f.counter; n++ {
		reading, ok := f.ahead(n)
		if !ok {
			break
		}
		if math.Abs(f.step(f.last, reading)-(f.rows+float64(n))*f.period) <= f.slack()/2 {
			f.ignored = n - 1
			return true
		}
	}
	return false
}

// checkAt is how much of the clock's time the rows must account for to give a rate.
func (f *follower) checkAt() float64 { return max(20/f.unitS, 40*f.slack()) }

func (f *follower) checkRate(step, owed float64) error {
	f.span, f.owed = f.span+step, f.owed+owed
	if f.owed > f.checkAt() {
		if ratio := f.owed / f.span; math.Abs(ratio-1) > 0.1 {
			return fmt.Errorf("the rows come at %.4g Hz here but at %.4g Hz overall: split the file where its rate changes", ratio*f.rateHz(), f.rateHz())
		}
		f.span, f.owed = 0, 0
	}
	return nil
}
