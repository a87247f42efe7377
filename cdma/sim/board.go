package sim

import (
	"maps"
	"sync"
)

// job is one block of trials, and then their counts.
type job struct {
	ticket
	start, trials int64
	counts        Point
}

// ticket numbers a block among those of one point that fall to this shard.
type ticket struct {
	point int
	block int64
}

// board hands out blocks, and adds their counts to the result in order. So the
// result always holds an unbroken run of blocks, from which work can resume.
type board struct {
	mutex   sync.Mutex
	result  *Result
	next    ticket
	waiting map[ticket]*job // done, but behind a block that is not
	spare   []*job
}

func newBoard(result *Result) *board { return &board{result: result, waiting: map[ticket]*job{}} }

func (b *board) snapshot() *Result {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.result.clone()
}

// due returns the block that a point's counts are waiting for.
func (b *board) due(point int) ticket {
	return ticket{point, b.result.Points[point].Trials / b.result.share(point).size}
}

// exchange takes back a finished job, or nil, and returns the next one, or nil.
func (b *board) exchange(done *job) *job {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if done != nil {
		b.collect(done)
	}
	for ; b.next.point < len(b.result.Points); b.next = (ticket{b.next.point + 1, 0}) {
		b.next.block = max(b.next.block, b.due(b.next.point).block)
		start, trials := b.result.share(b.next.point).block(b.next.block)
		if trials == 0 || b.result.finished(b.next.point) {
			continue
		}
		if len(b.spare) == 0 {
			b.spare = append(b.spare, new(job))
		}
		j := b.spare[len(b.spare)-1]
		b.spare = b.spare[:len(b.spare)-1]
		j.ticket, j.start, j.trials = b.next, start, trials
		b.next.block++
		return j
	}
	return nil
}

func (b *board) collect(done *job) {
	point := done.point
	b.waiting[done.ticket] = done
	for !b.result.finished(point) {
		j := b.waiting[b.due(point)]
		if j == nil {
			return
		}
		b.result.Points[point].add(&j.counts)
		delete(b.waiting, j.ticket)
		b.spare = append(b.spare, j)
	}
	maps.DeleteFunc(b.waiting, func(t ticket, _ *job) bool { return t.point == point }) // beyond an early stop
}
