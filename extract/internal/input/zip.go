package input

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"
)

// maxIndex bounds an archive's list of files, which is held in memory.
const maxIndex = 8 << 20

var (
	// notData matches what archives carry beside their data.
	notData   = regexp.MustCompile(`(?i)(^|/)(__MACOSX/|\.[^./]|(readme|licen[cs]e|copying|citation|citing)(\.\w+)?$)|\.(md|html?|pdf)$|/$`)
	graphName = regexp.MustCompile(`(?i)\.(gml|graphml|gexf|net|paj|mtx|edges)$`)

	errLongIndex = fmt.Errorf("the zip archive's list of files is over %d MiB; unpack the one to read", maxIndex>>20)
)

// unzip recognises a workbook, or else opens the archive's one file of data.
func (f *File) unzip(ctx context.Context, l *layer) error {
	data, err := f.dataOf(ctx, *l)
	if err != nil {
		return err
	}
	source := &archiveSource{ctx: ctx, data: data, left: maxIndex}
	archive, err := zip.NewReader(source, data.Size())
	if errors.Is(err, errLongIndex) {
		return err
	}
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no name is used as a path
		return errors.New("the zip archive or workbook is damaged or cut off; copy or download the file again")
	}
	has := func(name string) bool {
		return slices.ContainsFunc(archive.File, func(member *zip.File) bool { return strings.EqualFold(member.Name, name) })
	}
	switch {
	case has("xl/workbook.xml"):
		f.Format, f.Data = Workbook, data
		return nil
	case has("xl/workbook.bin"), has("mimetype"), has("[Content_Types].xml"), has("Index/Document.iwa"):
		return errors.New("the file is an office document other than xlsx; save the sheet as xlsx or CSV")
	}
	member, err := f.chooseMember(archive.File)
	if err != nil {
		return err
	}
	if member.Flags&1 != 0 {
		return errors.New("the zip archive has a password; unpack it first")
	}
	source.left = data.Size() + maxIndex
	if l.depth == 0 {
		source.file = f
	}
	unpacked, err := member.Open()
	if err != nil {
		return fmt.Errorf("cannot unpack %.80q (%w); unpack it with another tool first", member.Name, err)
	}
	l.stream, l.data = f.Limit(explained{unpacked, "zip"}), nil
	return nil
}

func (f *File) chooseMember(all []*zip.File) (*zip.File, error) {
	var members, graphs []*zip.File
	var names []string
	for _, member := range all {
		if notData.MatchString(member.Name) {
			continue
		}
		members, names = append(members, member), append(names, member.Name)
		if graphName.MatchString(member.Name) {
			graphs = append(graphs, member)
		}
	}
	const shown = 6
	switch {
	case len(members) == 1:
		return members[0], nil
	case len(graphs) == 1:
		f.Warn(fmt.Sprintf("took %.80q from the archive's %d files; to read another, unpack it", path.Base(graphs[0].Name), len(members)))
		return graphs[0], nil
	case len(members) == 0:
		return nil, errors.New("the zip archive holds no file of data; check that it is the right one")
	}
	return nil, fmt.Errorf("the zip archive holds %d files, such as %.80q; unpack the one to read, or pipe it in with `unzip -p`",
		len(members), names[:min(len(names), shown)])
}

// archiveSource lets only so much of an archive be read.
type archiveSource struct {
	ctx  context.Context
	data io.ReaderAt
	left int64
	file *File // counts what is read, if it is set
}

func (s *archiveSource) ReadAt(p []byte, offset int64) (int, error) {
	s.left -= int64(len(p))
	if s.left < 0 {
		return 0, errLongIndex
	}
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := s.data.ReadAt(p, offset)
	if s.file != nil {
		s.file.Pass(n)
	}
	return n, err
}
