package geodata

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"

	"google.golang.org/protobuf/encoding/protowire"

	"roost/internal/common/geo"
)

// The format's own limits. It is read here because the usual library needs cgo and
// zlib's headers wherever there is a C compiler, and sets no bound on what a block unpacks to.
const maxHeaderBytes, maxBlockBytes = 64 << 10, 32 << 20

var errDamaged = errors.New("it is damaged")

// A field of a protocol buffer has a number or bytes.
type field struct {
	tag    protowire.Number
	number uint64
	bytes  []byte
}

// A pbf reads protocol buffers. Its first error sticks.
type pbf struct {
	*extract
	err error
	// These are a block's. Places are in nanodegrees.
	strings        [][]byte
	unit, lat, lon int64
}

func (p *pbf) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

func (p *pbf) fields(b []byte) iter.Seq[field] {
	return func(yield func(field) bool) {
		for len(b) > 0 && p.err == nil {
			tag, kind, n := protowire.ConsumeField(b)
			if n < 0 {
				p.fail(errDamaged)
				return
			}
			_, _, skip := protowire.ConsumeTag(b)
			f := field{tag: tag}
			switch kind {
			case protowire.BytesType:
				f.bytes, _ = protowire.ConsumeBytes(b[skip:])
			case protowire.VarintType:
				f.number, _ = protowire.ConsumeVarint(b[skip:])
				f.bytes = b[skip:n] // a list may come one number at a time
			}
			b = b[n:]
			if !yield(f) {
				return
			}
		}
	}
}

// list appends a field's numbers.
func (p *pbf) list(to []int64, b []byte) []int64 {
	for len(b) > 0 && p.err == nil {
		v, n := protowire.ConsumeVarint(b)
		if n < 0 || len(to) == maxWayNodes {
			p.fail(errDamaged)
			break
		}
		to, b = append(to, int64(v)), b[n:]
	}
	return to
}

// sums turns signed differences into what they add up to.
func sums(list []int64) []int64 {
	var sum int64
	for i, v := range list {
		sum += protowire.DecodeZigZag(uint64(v))
		list[i] = sum
	}
	return list
}

func (x *extract) readPBF(r io.Reader) error {
	for offset, unpacked := int64(0), int64(0); ; {
		p := &pbf{extract: x, unit: 100}
		var size [4]byte
		if _, err := io.ReadFull(r, size[:]); err != nil {
			return notEOF(err)
		}
		header := p.read(r, uint64(binary.BigEndian.Uint32(size[:])), maxHeaderBytes)
		var kind string
		var length uint64
		for f := range p.fields(header) {
			switch f.tag {
			case 1:
				kind = string(f.bytes)
			case 3:
				length = f.number
			}
		}
		block := p.unpack(p.read(r, length, maxBlockBytes))
		unpacked += int64(len(block))
		switch {
		case unpacked > maxUnpackedBytes:
			p.fail(fmt.Errorf("the file unpacks to more than %d MiB; %s", maxUnpackedBytes>>20, smaller))
		case kind == "OSMHeader":
			p.header(block)
		case offset == 0:
			p.fail(errors.New("this is not OpenStreetMap XML or PBF"))
		case kind == "OSMData":
			p.block(block)
		}
		p.fail(x.ctx.Err())
		if p.err != nil {
			return fmt.Errorf("the block at byte %d: %w", offset, p.err)
		}
		offset += int64(len(size)+len(header)) + int64(length)
	}
}

func (p *pbf) read(r io.Reader, n, limit uint64) []byte {
	if n > limit {
		p.fail(fmt.Errorf("%w: it claims %d bytes", errDamaged, n))
	}
	if p.err != nil {
		return nil
	}
	b, err := io.ReadAll(io.LimitReader(r, int64(n)))
	p.fail(err)
	if uint64(len(b)) < n {
		p.fail(io.ErrUnexpectedEOF)
	}
	return b
}

func (p *pbf) unpack(blob []byte) (block []byte) {
	const raw, rawSize, zlibData = 1, 2, 3
	for f := range p.fields(blob) {
		switch f.tag {
		case raw:
			block = f.bytes
		case rawSize:
		case zlibData:
			r, err := zlib.NewReader(bytes.NewReader(f.bytes))
			if err == nil {
				block, err = io.ReadAll(io.LimitReader(r, maxBlockBytes+1))
			}
			if err != nil || len(block) > maxBlockBytes {
				p.fail(errDamaged)
			}
			return block
		default:
			p.fail(errors.New("it is not packed by zlib; osmium cat writes it so"))
		}
	}
	return block
}

func (p *pbf) header(b []byte) {
	const requiredFeature = 4
	for f := range p.fields(b) {
		if name := string(f.bytes); f.tag == requiredFeature && name != "OsmSchema-V0.6" && name != "DenseNodes" {
			p.fail(fmt.Errorf("it needs the feature %.40q, which a plain extract does not", name))
		}
	}
}

func (p *pbf) block(b []byte) {
	const stringTable, group, granularity, latOffset, lonOffset = 1, 2, 17, 19, 20
	for f := range p.fields(b) {
		switch f.tag {
		case stringTable:
			for s := range p.fields(f.bytes) {
				p.strings = append(p.strings, s.bytes)
				if len(p.strings) > maxWayNodes {
					p.fail(errDamaged)
				}
			}
		case granularity:
			p.unit = int64(f.number)
		case latOffset:
			p.lat = int64(f.number)
		case lonOffset:
			p.lon = int64(f.number)
		}
	}
	for f := range p.fields(b) {
		if f.tag != group {
			continue
		}
		const node, denseNodes, way = 1, 2, 3
		for item := range p.fields(f.bytes) {
			switch item.tag {
			case node, denseNodes: // one node reads as a list of one
				p.nodes(item.bytes)
			case way:
				p.way(item.bytes)
			}
		}
	}
}

// lists returns the numbers under three tags.
func (p *pbf) lists(b []byte, tags [3]protowire.Number) (found [3][]int64) {
	for f := range p.fields(b) {
		for i, tag := range tags {
			if f.tag == tag {
				found[i] = p.list(found[i], f.bytes)
			}
		}
	}
	return found
}

func (p *pbf) nodes(b []byte) {
	const idTag, latTag, lonTag = 1, 8, 9
	found := p.lists(b, [3]protowire.Number{idTag, latTag, lonTag})
	ids, lats, lons := sums(found[0]), sums(found[1]), sums(found[2])
	if len(lats) != len(ids) || len(lons) != len(ids) {
		p.fail(errDamaged)
	}
	for i := 0; i < len(ids) && p.err == nil; i++ {
		p.fail(p.addNode(ids[i], geo.LatLon{Lat: float64(p.lat+p.unit*lats[i]) / 1e9, Lon: float64(p.lon+p.unit*lons[i]) / 1e9}))
	}
}

func (p *pbf) way(b []byte) {
	const keyTag, valueTag, refTag = 2, 3, 8
	found := p.lists(b, [3]protowire.Number{keyTag, valueTag, refTag})
	keys, values, w := found[0], found[1], way{refs: sums(found[2])}
	for i, key := range keys {
		if len(values) != len(keys) || max(uint64(key), uint64(values[i])) >= uint64(len(p.strings)) {
			p.fail(errDamaged)
			return
		}
		const maxTagBytes = 1024 // OpenStreetMap allows 255 characters
		if k, v := p.strings[key], p.strings[values[i]]; max(len(k), len(v)) <= maxTagBytes {
			w.tag(string(k), string(v))
		}
	}
	p.fail(p.addWay(w))
}
