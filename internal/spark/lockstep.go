package spark

import "sync"

// Lockstep lets goroutines that do alike work share statements. Each that calls Do waits until
// all the others have too, or have ended, and then one call of Serve answers them all.
type Lockstep[Request any] struct {
	Serve func([]*Request)

	mu      sync.Mutex
	working int // goroutines of Together that are neither waiting nor done
	waiting []*Request
	served  chan struct{}
}

// Together calls do for 0 to n-1, in at most width goroutines. Calls of it must not overlap.
func (l *Lockstep[Request]) Together(n, width int, do func(i int)) {
	tasks := make(chan int, n)
	for i := range n {
		tasks <- i
	}
	close(tasks)
	l.working = min(n, width)
	var workers sync.WaitGroup
	for range min(n, width) {
		workers.Go(func() {
			for i := range tasks {
				do(i)
			}
			l.pause(nil)
		})
	}
	workers.Wait()
}

// Do has a request served. Outside Together, that happens at once.
func (l *Lockstep[Request]) Do(r *Request) { <-l.pause(r) }

// pause takes a goroutine out of work, with a request or for good. The last to pause serves the others.
func (l *Lockstep[Request]) pause(r *Request) <-chan struct{} {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.served == nil {
		l.served = make(chan struct{})
	}
	if r != nil {
		l.waiting = append(l.waiting, r)
	}
	served, alone := l.served, l.working == 0
	l.working = max(0, l.working-1)
	if l.working == 0 && len(l.waiting) > 0 {
		l.Serve(l.waiting)
		if !alone {
			l.working = len(l.waiting)
		}
		l.waiting, l.served = nil, nil
		close(served)
	}
	return served
}
