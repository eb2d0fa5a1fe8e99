package input

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Parts returns the files that a path stands for: itself, those in a folder, or those that match a pattern.
// It opens none, which would disturb a pipe.
func Parts(path string) (parts []string, err error) {
	stored, _ := cutSheets(path)
	info, err := os.Stat(stored)
	if path == Stdin || err == nil && !info.IsDir() {
		return []string{path}, nil
	}
	roots := []string{path}
	if err != nil {
		if roots, _ = filepath.Glob(path); roots == nil {
			return nil, cannotOpen(path, err)
		}
	}
	for _, root := range roots {
		if info, err := os.Stat(root); err == nil && info.IsDir() {
			root += string(filepath.Separator) // follows a link
		}
		err := filepath.WalkDir(root, func(part string, entry fs.DirEntry, err error) error {
			if err != nil || filepath.Clean(part) == filepath.Clean(path) {
				return err
			}
			name := entry.Name()
			beside := strings.HasPrefix(name, "_") && !strings.Contains(name, "=") || strings.HasPrefix(name, "~$") || notData.MatchString(name)
			switch {
			case name == "_delta_log":
				return errDelta
			case beside && entry.IsDir():
				return fs.SkipDir
			case !beside && !entry.IsDir() && !isEmpty(part):
				parts = append(parts, part)
			}
			return nil
		})
		if err != nil {
			return nil, cannotOpen(path, err)
		}
	}
	if len(parts) == 0 {
		return nil, cannotOpen(path, errors.New("it holds no file of data"))
	}
	if _, err := os.Stat(filepath.Join(filepath.Dir(parts[0]), "_delta_log")); err == nil {
		return nil, cannotOpen(path, errDelta)
	}
	return parts, nil
}

var errDelta = errors.New("it is a Delta table, whose files still hold the rows that were deleted; write its current rows to a folder of plain Parquet")

func isEmpty(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Size() == 0
}

// cutSheets splits a path like sales.xlsx/2024, which takes a workbook for a folder of sheets.
func cutSheets(path string) (stored, sheets string) {
	if info, err := os.Stat(filepath.Dir(path)); err == nil && info.Mode().IsRegular() {
		return filepath.Dir(path), filepath.Base(path)
	}
	return path, ""
}
