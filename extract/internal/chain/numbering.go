package chain

// pageBits makes a page of 64 ids. Nodes of one label mostly have neighbouring ids,
// so a map of pages is small enough to stay in the processor's cache.
const pageBits = 6

type page [1 << pageBits]int32 // number + 1

// Numbering gives Neo4j's ids consecutive numbers as they turn up. The zero value is empty.
type Numbering struct {
	IDs   []int64 // by number
	pages map[int64]*page
}

// Add returns the number of an id. A new id gets the next one.
func (n *Numbering) Add(id int64) int32 {
	p := n.pages[id>>pageBits]
	if p == nil {
		if n.pages == nil {
			n.pages = map[int64]*page{}
		}
		p = new(page)
		n.pages[id>>pageBits] = p
	}
	slot := &p[id&(1<<pageBits-1)]
	if *slot == 0 {
		n.IDs = append(n.IDs, id)
		*slot = int32(len(n.IDs))
	}
	return *slot - 1
}

// Find returns -1 for an id that has no number.
func (n *Numbering) Find(id int64) int32 {
	if p := n.pages[id>>pageBits]; p != nil {
		return p[id&(1<<pageBits-1)] - 1
	}
	return -1
}
