package mat

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"pulsescope/acquisition/internal/sigfile"
)

// Data types and array classes, from MathWorks' "MAT-File Format", level 5.
const (
	miInt8, miUint8, miInt16, miUint16, miInt32, miUint32 = 1, 2, 3, 4, 5, 6
	miSingle, miDouble, miInt64, miUint64                 = 7, 9, 12, 13
	miMatrix, miCompressed, miUTF8, miUTF16               = 14, 15, 16, 17

	mxCell, mxStruct, mxChar = 1, 2, 4
	mxDouble, mxUint64       = 6, 15

	complexFlag = 1 << 11
	headerBytes = 128
	tagBytes    = 8

	deepestNesting = 8
	mostVariables  = 5000
)

var errDamaged = errors.New("a variable is damaged or cut short")

// variable is a numeric or text array of two dimensions. A field or a cell has
// the path to it as its name.
type variable struct {
	name          string
	rows, columns int
	values        []float64 // column by column
	isText        bool
}

type parser struct {
	order     binary.ByteOrder
	variables []variable
	warnings  sigfile.Info
	// The limit holds for the bytes unpacked, and for the values as 8 bytes each.
	unpackedBytes, values float64
}

func parse(data []byte) (*parser, error) {
	if len(data) < headerBytes {
		return nil, fmt.Errorf("byte %d: the file ends inside its MATLAB header", len(data))
	}
	p := &parser{order: binary.LittleEndian}
	if string(data[126:128]) == "MI" {
		p.order = binary.BigEndian
	}
	if p.order.Uint16(data[124:]) != 0x0100 {
		return nil, errors.New("this MATLAB file is of version 7.3: save it again with save(name, '-v7')")
	}
	for rest := data[headerBytes:]; len(rest) >= tagBytes; {
		at := len(data) - len(rest)
		kind, content, err := p.element(&rest)
		if err == nil && kind == miCompressed {
			kind, content, err = p.unpack(content)
		}
		if err == nil && kind == miMatrix {
			err = p.matrix(content, "", 0)
		}
		if errors.Is(err, errDamaged) && p.variables != nil {
			p.warnings.Warnf("byte %d: %v; it and those after it are left out", at, err)
			break
		} else if err != nil {
			return nil, fmt.Errorf("byte %d: %w", at, err)
		}
	}
	return p, nil
}

// element cuts a tagged element from the start of data.
func (p *parser) element(data *[]byte) (kind uint32, content []byte, err error) {
	b := *data
	if len(b) < tagBytes {
		return 0, nil, errDamaged
	}
	kind = p.order.Uint32(b)
	if size := kind >> 16; size > 0 && size <= 4 { // the tag and the content share 8 bytes
		*data = b[tagBytes:]
		return kind & 0xffff, b[4 : 4+size], nil
	}
	size := int64(p.order.Uint32(b[4:]))
	if size > int64(len(b)-tagBytes) {
		return 0, nil, errDamaged
	}
	content = b[tagBytes:][:size]
	if kind != miCompressed {
		size = (size + 7) &^ 7
	}
	*data = b[min(int64(len(b)), tagBytes+size):]
	return kind, content, nil
}

// unpack checks the size that the packed element states before it unpacks the rest.
func (p *parser) unpack(packed []byte) (kind uint32, content []byte, err error) {
	var tag [tagBytes]byte
	r, err := zlib.NewReader(bytes.NewReader(packed))
	if err == nil {
		_, err = io.ReadFull(r, tag[:])
	}
	if err != nil {
		return 0, nil, errDamaged
	}
	size := int64(p.order.Uint32(tag[4:]))
	p.unpackedBytes += float64(size)
	if err := sigfile.CheckUnpacked(p.unpackedBytes); err != nil {
		return 0, nil, err
	}
	content, err = io.ReadAll(io.LimitReader(r, size+1)) // reaching the end checks the sum
	if err != nil || int64(len(content)) != size {
		return 0, nil, errDamaged
	}
	return p.order.Uint32(tag[:]), content, nil
}

// numbers cuts an element of any numeric type.
func (p *parser) numbers(data *[]byte) ([]float64, error) {
	kind, content, err := p.element(data)
	if err != nil {
		return nil, err
	}
	if kind == miUTF8 {
		var codes []float64
		for _, r := range string(content[:min(len(content), 1<<16)]) {
			codes = append(codes, float64(r))
		}
		return codes, nil
	}
	size, value := p.valueReader(kind)
	if value == nil {
		return nil, errDamaged
	}
	p.values += float64(len(content) / size)
	if err := sigfile.CheckUnpacked(8 * p.values); err != nil {
		return nil, err
	}
	values := make([]float64, len(content)/size)
	for i := range values {
		values[i] = value(content[i*size:])
		if math.IsInf(values[i], 0) {
			values[i] = math.NaN()
		}
	}
	return values, nil
}

func (p *parser) valueReader(kind uint32) (size int, value func([]byte) float64) {
	switch kind {
	case miInt8:
		return 1, func(b []byte) float64 { return float64(int8(b[0])) }
	case miUint8:
		return 1, func(b []byte) float64 { return float64(b[0]) }
	case miInt16:
		return 2, func(b []byte) float64 { return float64(int16(p.order.Uint16(b))) }
	case miUint16, miUTF16:
		return 2, func(b []byte) float64 { return float64(p.order.Uint16(b)) }
	case miInt32:
		return 4, func(b []byte) float64 { return float64(int32(p.order.Uint32(b))) }
	case miUint32:
		return 4, func(b []byte) float64 { return float64(p.order.Uint32(b)) }
	case miSingle:
		return 4, func(b []byte) float64 { return float64(math.Float32frombits(p.order.Uint32(b))) }
	case miDouble:
		return 8, func(b []byte) float64 { return math.Float64frombits(p.order.Uint64(b)) }
	case miInt64:
		return 8, func(b []byte) float64 { return float64(int64(p.order.Uint64(b))) }
	case miUint64:
		return 8, func(b []byte) float64 { return float64(p.order.Uint64(b)) }
	}
	return 0, nil
}

// matrix reads an array: its flags, dimensions and name, then what its class has.
func (p *parser) matrix(data []byte, name string, depth int) error {
	if len(data) == 0 || depth > deepestNesting {
		return nil
	}
	_, flags, err := p.element(&data)
	if err != nil || len(flags) < 4 {
		return errDamaged
	}
	class := p.order.Uint32(flags) & 0xff
	if class > mxUint64 {
		p.warnings.Warnf("tables, strings and other MATLAB objects are left out: save their numbers as plain arrays")
		return nil
	}
	sizes, err := p.numbers(&data)
	if err != nil {
		return err
	}
	_, own, err := p.element(&data)
	if err != nil || len(sizes) < 2 {
		return errDamaged
	}
	name += string(own[:min(len(own), 64)])
	switch {
	case name == "" || len(sizes) > 2 || !(sizes[0] >= 1 && sizes[1] >= 1) || p.order.Uint32(flags)&complexFlag != 0:
	case class == mxStruct:
		if sizes[0]*sizes[1] > 1 {
			p.warnings.Warnf("%.40q holds %g recordings, and only the first is read", name, sizes[0]*sizes[1])
		}
		return p.fields(data, name, depth)
	case class == mxCell:
		return p.cells(data, name, depth)
	case class == mxChar || class >= mxDouble:
		return p.array(data, variable{name: name, rows: int(sizes[0]), columns: int(sizes[1]), isText: class == mxChar})
	}
	return nil
}

func (p *parser) array(data []byte, v variable) (err error) {
	v.values, err = p.numbers(&data)
	switch whole := float64(len(v.values)) == float64(v.rows)*float64(v.columns); {
	case err != nil:
		return err
	case len(p.variables) == mostVariables:
		return fmt.Errorf("over the limit of %d variables", mostVariables)
	case whole:
		p.variables = append(p.variables, v)
	case !v.isText:
		return errDamaged
	}
	return nil
}

func (p *parser) fields(data []byte, name string, depth int) error {
	width, err := p.numbers(&data)
	if err != nil || len(width) != 1 || !(width[0] >= 1 && width[0] <= 256) {
		return errDamaged
	}
	_, names, err := p.element(&data)
	for ; err == nil && len(names) >= int(width[0]); names = names[int(width[0]):] {
		var content []byte
		field, _, _ := strings.Cut(string(names[:int(width[0])]), "\x00")
		_, content, err = p.element(&data)
		if err == nil {
			err = p.matrix(content, name+"."+field, depth+1)
		}
	}
	return err
}

func (p *parser) cells(data []byte, name string, depth int) error {
	for i := 1; len(data) > 0; i++ {
		_, content, err := p.element(&data)
		if err == nil {
			err = p.matrix(content, name+"{"+strconv.Itoa(i)+"}", depth+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
