package network

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/kith/kith/extract/internal/input"
)

// maxUnmentioned is how many of the declared vertices may appear nowhere in the file. Each takes memory all the same.
const maxUnmentioned = 1_000_000

// pajekReader reads Pajek: sections that start with a line like *Vertices 34, whose vertices are numbered from 1.
type pajekReader struct {
	*builder
	section   func(cells []string) error
	vertices  int  // as declared; -1 before that
	firstMode int  // how many of them are of the first mode; 0 if there is only one
	beside    bool // in a partition or vector, which has a *Vertices line of its own
	cell      int  // of a matrix, counted along its rows
	inMatrix  bool
}

func readPajek(text io.Reader, b *builder) (line int, err error) {
	r := &pajekReader{builder: b, section: skipLine, vertices: -1}
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, maxToken)
	lines.Split(splitLines)
	for lines.Scan() && lines.Err() == nil {
		line++
		// NetworkX starts each line of UTF-16 with a byte-order mark.
		if err := r.readLine(bytes.Trim(bytes.TrimPrefix(lines.Bytes(), []byte(input.ByteOrderMark)), " \t\x1a")); err != nil {
			return line, err
		}
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return line + 1, errLongValue
	} else if err != nil {
		return line + 1, err
	}
	return line, r.finish()
}

// splitLines ends a line at LF, CRLF or CR.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexAny(data, "\r\n")
	if end >= 0 && data[end] == '\r' && end+1 < len(data) && data[end+1] != '\n' {
		return end + 1, data[:end], nil
	}
	return bufio.ScanLines(data, atEOF)
}

func skipLine([]string) error { return nil }

func (r *pajekReader) readLine(raw []byte) error {
	if len(raw) == 0 || strings.IndexByte("%#/", raw[0]) >= 0 {
		return nil
	}
	line, err := r.text(raw)
	if err != nil {
		return err
	}
	if line[0] == '*' {
		return r.startSection(strings.Fields(line))
	}
	cells, err := pajekCells(line)
	if err != nil {
		return err
	}
	return r.section(cells)
}

// pajekCells splits a line that is not blank at its spaces. Only a vertex's label needs its quotes read.
func pajekCells(line string) ([]string, error) {
	isSpace := func(r rune) bool { return r == ' ' || r == '\t' }
	before, rest, quoted := strings.Cut(line, `"`)
	cells := strings.FieldsFunc(before, isSpace)
	if !quoted || len(cells) != 1 || !isSpace(rune(before[len(before)-1])) {
		return strings.FieldsFunc(line, isSpace), nil
	}
	for end := range len(rest) {
		if rest[end] == '"' && (end+1 == len(rest) || isSpace(rune(rest[end+1]))) && !strings.HasSuffix(rest[:end], `\`) {
			return append(cells, strings.ReplaceAll(rest[:end], `\"`, `"`)), nil
		}
	}
	if end := strings.LastIndexByte(rest, '"'); end >= 0 {
		return append(cells, rest[:end]), nil
	}
	return nil, errors.New("a quote opens here and is never closed; close it")
}

func (r *pajekReader) startSection(words []string) error {
	if err := r.endMatrix(); err != nil {
		return err
	}
	name, _, _ := strings.Cut(strings.ToLower(words[0]), ":")
	sections := map[string]func([]string) error{
		"*edges": r.pair, "*arcs": r.pair, "*edgeslist": r.neighbours, "*arcslist": r.neighbours, "*matrix": r.matrixRow,
	}
	switch name {
	case "*network":
		r.section, r.beside = skipLine, false
	case "*partition", "*vector", "*permutation", "*cluster", "*hierarchy", "*description":
		r.section, r.beside = skipLine, name != "*description"
	case "*vertices":
		if !r.beside {
			return r.startVertices(words[1:])
		}
	default:
		r.section, r.inMatrix, r.cell = sections[name], name == "*matrix", 0
		if r.section == nil {
			return fmt.Errorf("kith does not read the Pajek section %.40q; export the network with *Edges or *Arcs", words[0])
		}
		if r.vertices < 0 {
			return errors.New("the edges come before the line *Vertices; put that first, with the number of vertices")
		}
	}
	return nil
}

func (r *pajekReader) startVertices(counts []string) (err error) {
	if r.vertices >= 0 {
		return errors.New("the file holds a second network; save each in a file of its own")
	}
	counts = append(counts, "", "")
	r.vertices, err = strconv.Atoi(counts[0])
	if err != nil || r.vertices < 0 || r.vertices > r.MaxNodes {
		return fmt.Errorf("*Vertices declares %.40q, which is not a number from 0 to %d; correct it", counts[0], r.MaxNodes)
	}
	if first, err := strconv.Atoi(counts[1]); err == nil && first > 0 && first < r.vertices {
		r.firstMode = first
	}
	r.section = r.vertex
	return nil
}

// id returns a vertex's number in its plain form. Some writers count from 0.
func (r *pajekReader) id(cell string) (string, error) {
	number, err := strconv.Atoi(cell)
	if err != nil || number < 0 || number > r.vertices {
		return "", fmt.Errorf("%.60q is not the number of one of the %d vertices; correct it, or the line *Vertices", cell, r.vertices)
	}
	return strconv.Itoa(number), nil
}

func (r *pajekReader) vertex(cells []string) error {
	id, err := r.id(cells[0])
	if err == nil {
		_, err = r.declare(id, unescape(append(cells, "")[1]))
	}
	return err
}

func (r *pajekReader) link(source, target string) error {
	from, err := r.id(source)
	if err != nil {
		return err
	}
	to, err := r.id(target)
	if err != nil {
		return err
	}
	return r.edge(from, to)
}

func (r *pajekReader) pair(cells []string) error {
	if len(cells) < 2 {
		return errors.New("the edge has no target; fill it in or remove the line")
	}
	if err := r.link(cells[0], cells[1]); err != nil {
		return err
	}
	// What follows may also say how to draw the edge, as in "c Blue".
	if len(cells) > 2 && strings.IndexByte("0123456789+-.", cells[2][0]) >= 0 {
		return r.edgeAttribute("weight", cells[2])
	}
	return nil
}

func (r *pajekReader) neighbours(cells []string) error {
	for _, cell := range cells[1:] {
		if err := r.link(strings.TrimPrefix(cells[0], "-"), strings.TrimPrefix(cell, "-")); err != nil {
			return err
		}
	}
	return nil
}

// matrixShape returns a matrix's size. In a two-mode network, the rows are of the first mode and the columns of the second.
func (r *pajekReader) matrixShape() (rows, columns int) {
	if r.firstMode > 0 {
		return r.firstMode, r.vertices - r.firstMode
	}
	return r.vertices, r.vertices
}

func (r *pajekReader) matrixRow(cells []string) error {
	rows, columns := r.matrixShape()
	for _, cell := range cells {
		if r.cell == rows*columns {
			return fmt.Errorf("the matrix has more than %d by %d cells; correct it, or the line *Vertices", rows, columns)
		}
		row, column := r.cell/columns+1, r.cell%columns+r.firstMode+1
		r.cell++
		if value, err := strconv.ParseFloat(cell, 64); err == nil && value == 0 {
			continue
		}
		if err := r.pair([]string{strconv.Itoa(row), strconv.Itoa(column)}); err != nil {
			return err
		}
		if cell != "1" {
			if err := r.edgeAttribute("weight", cell); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *pajekReader) endMatrix() error {
	rows, columns := r.matrixShape()
	if r.inMatrix && r.cell < rows*columns {
		return fmt.Errorf("the matrix ends before its %d by %d cells; copy or export the file again", rows, columns)
	}
	r.inMatrix = false
	return nil
}

// finish adds the vertices that are only counted, and marks the modes.
func (r *pajekReader) finish() error {
	if r.vertices-len(r.Keys) > maxUnmentioned {
		return fmt.Errorf("*Vertices declares %d vertices, and the file mentions %d; correct the number", r.vertices, len(r.Keys))
	}
	first := 1
	if _, ok := r.positions["0"]; ok {
		first = 0
	}
	for i := range r.vertices {
		position, err := r.node(strconv.Itoa(first + i))
		if err != nil {
			return err
		}
		if i < r.firstMode {
			r.modes[position] = firstMode
		} else if r.firstMode > 0 {
			r.modes[position] = secondMode
		}
	}
	return r.endMatrix()
}
