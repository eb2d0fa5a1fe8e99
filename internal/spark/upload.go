package spark

import (
	"fmt"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"
)

// batchBytes is how much of an upload kith holds at a time. Sending it takes about four times as much.
const batchBytes = 4 << 20

// Upload streams rows into a table of the work folder. Give each row's values in the order of the
// schema, as in u.Int(7).Text("a").End(). It is not safe for concurrent use. A failure ends the job.
type Upload struct {
	job          *Job
	view, schema string
	fields       []arrow.Field
	// The rows of a batch travel as one row of lists, which spares the server an object for each.
	lists []*array.ListBuilder

	next, bytes, batches int
	rows                 int64
}

// NewUpload takes a schema like that of Save, with the types BIGINT, DOUBLE and STRING.
func (j *Job) NewUpload(schema string) *Upload {
	types := map[string]arrow.DataType{"BIGINT": arrow.PrimitiveTypes.Int64, "DOUBLE": arrow.PrimitiveTypes.Float64, "STRING": arrow.BinaryTypes.String}
	u := &Upload{job: j, view: j.NewName(), schema: schema}
	for column := range strings.SplitSeq(schema, ", ") {
		name, typeName, _ := strings.Cut(column, " ")
		list := array.NewListBuilder(memory.NewGoAllocator(), types[typeName])
		list.Append(true)
		u.fields, u.lists = append(u.fields, arrow.Field{Name: name, Type: arrow.ListOf(types[typeName])}), append(u.lists, list)
	}
	return u
}

func (u *Upload) column(bytes int) array.Builder {
	u.next, u.bytes = u.next+1, u.bytes+bytes
	return u.lists[u.next-1].ValueBuilder()
}

// Int adds a BIGINT.
func (u *Upload) Int(value int64) *Upload {
	u.column(8).(*array.Int64Builder).Append(value)
	return u
}

// Float adds a DOUBLE.
func (u *Upload) Float(value float64) *Upload {
	u.column(8).(*array.Float64Builder).Append(value)
	return u
}

// Text adds a STRING.
func (u *Upload) Text(value string) *Upload {
	u.column(4 + len(value)).(*array.StringBuilder).Append(value)
	return u
}

// End ends a row, and sends the batch if it is full.
func (u *Upload) End() {
	u.next, u.rows = 0, u.rows+1
	if u.bytes >= batchBytes {
		u.job.Fail(u.send())
	}
}

// Rows returns how many rows there are so far.
func (u *Upload) Rows() int64 { return u.rows }

// Finish sends the rest, and returns the name of a view on all rows.
func (u *Upload) Finish() (view string, err error) {
	if u.bytes > 0 || u.batches == 0 {
		u.job.Fail(u.send())
	}
	return u.view, u.job.open(u.view, u.schema)
}

func (u *Upload) send() error {
	var columns []arrow.Array
	var names []string
	for k, list := range u.lists {
		columns, names = append(columns, list.NewArray()), append(names, u.fields[k].Name)
		list.Append(true)
	}
	u.bytes, u.batches = 0, u.batches+1
	j, staging := u.job, u.view+"_batch"
	if err := j.Err(); err != nil {
		return err
	}
	schema := arrow.NewSchema(u.fields, nil)
	frame, err := j.session.client.CreateDataFrameFromArrow(j.ctx, array.NewTableFromRecords(schema, []arrow.RecordBatch{array.NewRecordBatch(schema, columns, 1)}))
	if err == nil {
		err = frame.CreateOrReplaceTempView(j.ctx, staging)
	}
	if err != nil {
		return j.explain(err)
	}
	if err := j.write(fmt.Sprint(u.view, "/", u.batches), u.schema, "SELECT inline(arrays_zip("+strings.Join(names, ", ")+")) FROM "+staging); err != nil {
		return err
	}
	return j.Exec("DROP VIEW " + staging)
}
