package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// gemm emits C += alpha·A·B, where entry (i, k) of A is a[i·aRow + k·aCol]. A
// tile of C, six rows by up to half of lanes vectors, stays in registers. Nothing
// is packed: a strip of B is small enough to stay in cache while the tiles go down it.
func (s isa) gemm() {
	s.begin("gemm", "(c *float64, cStride int, alpha float64, a *float64, aRow, aCol int, b *float64, bStride, rows, inner, cols int)")
	// The strides are used from the stack, in bytes, to spare registers.
	for _, name := range []string{"cStride", "aCol", "bStride"} {
		SHLQ(U8(3), argAddress(name))
	}
	c, b, aRow := arg("c"), arg("b"), byteArg("aRow")
	s.strips(arg("cols"), s.lanes/2, []reg.Register{c, b}, func(p strip) {
		rows, a, tile := arg("rows"), arg("a"), clone(c)
		for _, height := range []int{6, 4, 2, 1} {
			while(rows, height, func() { s.tile(p, height, tile, a, aRow, b) })
		}
	})
	end()
}

// tile emits one tile, and moves c and a down past it.
func (s isa) tile(p strip, height int, c, a, aRow, b reg.Register) {
	sums := s.zeros(height * p.vectors)
	var thirds []reg.Register // rows 0 and 3 of the tile's part of A
	for i := range height {
		if i%3 == 0 {
			thirds = append(thirds, clone(a))
		}
		ADDQ(aRow, a)
	}
	bRow := clone(b)
	while(arg("inner"), 1, func() {
		row := make([]reg.VecVirtual, p.vectors)
		for v := range row {
			row[v] = s.load(at(bRow, v*s.bytes()), p.mask(v))
		}
		for i := range height {
			entry := at(thirds[i/3], 0)
			if i%3 > 0 {
				entry = indexed(thirds[i/3], aRow, uint8(i%3))
			}
			weight := s.broadcast(entry)
			for v := range row {
				VFMADD231PD(row[v], weight, sums[i*p.vectors+v])
			}
		}
		ADDQ(argAddress("bStride"), bRow)
		for _, third := range thirds {
			ADDQ(argAddress("aCol"), third)
		}
	})
	alpha := s.broadcast(argAddress("alpha"))
	for i := range height {
		for v := range p.vectors {
			s.addScaled(at(c, v*s.bytes()), alpha, sums[i*p.vectors+v], p.mask(v))
		}
		ADDQ(argAddress("cStride"), c)
	}
}
