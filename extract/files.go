package extract

import (
	"context"

	"github.com/kith/kith/extract/internal/files"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
)

// Files names the files that a search without a server reads. A path of "-" is
// standard input, and a folder or a pattern is one table in parts. Format, compression, encoding and layout are found from the content.
type Files struct {
	Edges    string   // source,target[,weight]; optional beside Items
	Items    []string // node,item[,weight], a file for each kind of item
	Seeds    string   // node[,audience]
	NotSeeds string   // node[,audience]
	Weights  string   // node,weight[,audience]

	// These settle what the content leaves open. Without Edges, Columns and Delimiter describe the Items.
	Columns   []string // the edges' source, target and perhaps weight, as names or as numbers from 1
	Delimiter string   // of the edges: comma, semicolon, tab, pipe or space
	Decimal   string   // the decimal mark of all weights: point or comma

	ItemColumns []string // each like "node,item" or "node,item,weight": one for all Items, or one for each, where "" leaves them to be found
	Encoding    string   // of the text files that are not Unicode, such as windows-1251 or gbk
	KeepIDs     []string // ids such as NA that are meant, and are not missing values

	// These are for a forecast, which needs no Seeds. The columns of its Items may also be chosen like
	// "node,item,weight,time", with - for one that is absent, or like "node=Email,time=Created at".
	Dated     bool   // read the Items as node[,item][,weight],time; a file without a time may stand beside one with
	Goal      string // item[,audience]; without it there is one audience, for which any item counts
	DateOrder string // of dates like 03/04/2024, where the file does not show it: dmy or mdy

	SeedColumns string   // like "node=Email,audience=-"
	GoalColumns string   // like "item=SKU"
	DropRows    []string // each like "status=cancelled,refunded": rows of Edges and Items to leave out
	JoinIDs     bool     // ids that differ only in case, number format or Unicode form are one
	HiddenRows  string   // of a workbook: read or skip; by default they are read, with a warning

	OnRead func(FileSummary) // if set, hears of each file once it has been read
}

// FileSummary says what was taken from one of the Files.
type FileSummary struct {
	File    string            `json:"file"`
	Role    string            `json:"role"`            // edges, items, seeds, weights, not-seeds or goal
	Parts   int               `json:"parts,omitempty"` // files or sheets; 0 where Spark reads them
	Rows    int               `json:"rows"`            // with the skipped ones
	Columns map[string]string `json:"columns"`         // the heading that served as the node, the item and so on
	Skipped map[string]int    `json:"skipped"`         // rows, by reason
}

func (f Files) internal() files.Files {
	return files.Files{
		Edges: f.Edges, Items: f.Items, Seeds: f.Seeds, NotSeeds: f.NotSeeds, Weights: f.Weights, Goal: f.Goal, Dated: f.Dated,
		Columns: f.Columns, ItemColumns: f.ItemColumns, SeedColumns: f.SeedColumns, GoalColumns: f.GoalColumns,
		Delimiter: f.Delimiter, Decimal: f.Decimal, Encoding: f.Encoding, DateOrder: f.DateOrder,
		KeepIDs: f.KeepIDs, DropRows: f.DropRows, JoinIDs: f.JoinIDs, HiddenRows: f.HiddenRows,
		OnRead: func(path, role string, s tabular.Summary) {
			if f.OnRead != nil {
				f.OnRead(FileSummary{File: path, Role: role, Parts: s.Parts, Rows: s.Rows, Columns: s.Columns, Skipped: s.Skipped})
			}
		},
	}
}

// FileAudience is what the files say of one audience.
type FileAudience struct {
	Name     string
	Seeds    []string
	NotSeeds []string
	Nodes    []int32   // the distinct nodes that have a weight; nil if no row gives the audience one
	Weights  []float64 // one for each of Nodes

	// Uploaded stands in place of Nodes and Weights after Upload.
	//
	// Deprecated: as Upload is.
	Uploaded *matrix.Expr

	Goal Goal
}

// Read returns the graph, and the audiences in the order of their names.
// It logs a warning for each guess that it makes.
func (f Files) Read(ctx context.Context) (*graph.Graph, []FileAudience, error) {
	g, audiences, err := f.internal().Read(ctx)
	return g, audiencesOf(audiences, goalOf), err
}

func audiencesOf(found []files.Audience, convert func(sink.Goal) Goal) (audiences []FileAudience) {
	for _, a := range found {
		audiences = append(audiences, FileAudience{
			Name: a.Name, Seeds: a.Seeds, NotSeeds: a.NotSeeds, Nodes: a.Nodes, Weights: a.Weights, Uploaded: a.Uploaded, Goal: convert(a.Goal),
		})
	}
	return audiences
}
