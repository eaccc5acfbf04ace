// Package xlsx gives a sheet of an Excel workbook as the lines of a table.
package xlsx

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"pulsescope/acquisition/internal/sigfile"
	"pulsescope/acquisition/internal/table"
)

const (
	// surveyedRows of each sheet are looked at to choose one.
	surveyedRows = 200
	mostSheets   = 64
	mostParts    = 10_000
)

// Matches reports whether a file that begins with head is a ZIP archive, as a workbook is.
func Matches(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) && bytes.IndexByte(head, 0) >= 0
}

type sheet struct {
	book   *excelize.File
	rows   *excelize.Rows
	text   string
	number int
	err    error
}

// Open opens the first sheet that holds about as many numbers as any. note says
// which, if there are several.
func Open(path string) (lines table.Lines, note string, err error) {
	defer sigfile.Recover(&err)
	file, size, err := sigfile.Open(path)
	if err != nil {
		return nil, "", err
	}
	defer file.Close()
	if err := checkArchive(file, size); err != nil {
		return nil, "", err
	}
	// Numbers are taken as stored, not rounded as they are shown.
	book, err := excelize.OpenReader(file, excelize.Options{RawCellValue: true, UnzipSizeLimit: sigfile.MaxUnpackedBytes})
	if err != nil {
		return nil, "", fmt.Errorf("the workbook is damaged (%.80q)", err.Error())
	}
	names, best, most := book.GetSheetList(), "", 0
	for _, name := range names[:min(len(names), mostSheets)] {
		if len(names) == 1 {
			best = name
		} else if n := numberRows(book, name); n > most+most/10 {
			best, most = name, n
		}
	}
	s := &sheet{book: book}
	s.rows, err = book.Rows(best)
	if err != nil {
		book.Close()
		return nil, "", errors.New("no sheet of the workbook has rows of numbers")
	}
	if len(names) > 1 {
		note = fmt.Sprintf("of the workbook's %d sheets, %.40q is read", len(names), best)
	}
	return s, note, nil
}

// checkArchive goes by the sizes in the archive's directory, to which unpacking is held.
func checkArchive(file *os.File, size int64) error {
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return errors.New("this workbook or ZIP archive is damaged or cut short: save the sheet as CSV")
	}
	if len(archive.File) > mostParts {
		return fmt.Errorf("this ZIP archive is over the limit of %d parts", mostParts)
	}
	unpacked, isWorkbook := 0.0, false
	for _, part := range archive.File {
		unpacked += float64(part.UncompressedSize64)
		isWorkbook = isWorkbook || strings.EqualFold(part.Name, "xl/workbook.xml")
	}
	if !isWorkbook {
		return errors.New("this is a ZIP archive but no Excel workbook (.xlsx): unpack it, or save the sheet as CSV")
	}
	return sigfile.CheckUnpacked(unpacked)
}

func numberRows(book *excelize.File, name string) (count int) {
	rows, err := book.Rows(name)
	if err != nil {
		return 0 // a chart
	}
	defer rows.Close()
	for n := 0; n < surveyedRows && rows.Next(); n++ {
		cells, _ := rows.Columns(excelize.Options{RawCellValue: true}) // a damaged row counts for nothing
		for _, cell := range cells {
			if _, err := strconv.ParseFloat(cell, 64); err == nil {
				count++
				break
			}
		}
	}
	return count
}

func (s *sheet) Scan() bool {
	defer sigfile.Recover(&s.err)
	if s.err != nil || !s.rows.Next() {
		return false
	}
	s.number++
	cells, err := s.rows.Columns(excelize.Options{RawCellValue: true})
	if err != nil || s.number > excelize.TotalRows {
		s.err = fmt.Errorf("row %d: the sheet is damaged", s.number)
		return false
	}
	s.text = table.JoinCells(cells)
	return true
}

func (s *sheet) Text() string   { return s.text }
func (s *sheet) Number() int    { return s.number }
func (s *sheet) Unclosed() bool { return false }

func (s *sheet) Err() error {
	if err := s.rows.Error(); s.err == nil && err != nil {
		return fmt.Errorf("row %d: the sheet is damaged (%.80q)", s.number+1, err.Error())
	}
	return s.err
}

// Progress goes by the most rows that a sheet can have, since learning its own
// count would mean reading it twice.
func (s *sheet) Progress() float64 { return float64(s.number) / excelize.TotalRows }

func (s *sheet) Close() error { return errors.Join(s.rows.Close(), s.book.Close()) }
