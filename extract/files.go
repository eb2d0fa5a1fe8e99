package extract

import (
	"context"

	"github.com/kith/kith/extract/internal/files"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
)

// Files names the files that a search without a server reads. A path of "-" is
// standard input. Format, compression, encoding and layout are found from the content.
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
	g, audiences, err := files.Files(f).Read(ctx)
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
