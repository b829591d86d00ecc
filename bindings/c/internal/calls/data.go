package calls

import (
	"bytes"
	"encoding/json"

	"github.com/postsel/postsel/bindings/c/internal/frame"
	"github.com/postsel/postsel/internal/client/wording"
	"github.com/postsel/postsel/kernel/model"
)

// Reduce returns new data, with the rows of a source and the rows of any earlier data.
func (c *Call) Reduce(earlier, source Handle) (Handle, []byte, error) {
	c.beginJob(wording.Working)
	var total *model.Data
	if earlier != 0 {
		r, err := Get[*reduced](earlier)
		if err == nil {
			total, err = c.copyOf(r)
		}
		if err != nil {
			return 0, nil, err
		}
	}
	rows, release, err := c.source(source)
	if err != nil {
		return 0, nil, err
	}
	defer release()
	switch more, isReduced := rows.(*model.Data); {
	case total == nil:
		total, err = model.Reduce(c.ctx, rows, c.options.Options)
	case isReduced:
		err = total.Merge(more)
	default:
		err = total.Add(c.ctx, rows, c.options.Options)
	}
	if err != nil {
		return 0, nil, err
	}
	return c.holdData(total)
}

func (c *Call) copyOf(r *reduced) (*model.Data, error) {
	r.lock.Lock()
	defer r.lock.Unlock()
	o := c.options.Options
	o.Exclude = nil // which the earlier data has had
	return model.Reduce(c.ctx, r.data, o)
}

// ReduceCovariance returns the data of a covariance matrix. means may be nil.
func (c *Call) ReduceCovariance(columns []string, covariance frame.Matrix, rows int, means []float64) (Handle, []byte, error) {
	c.beginJob(wording.Working)
	data, err := model.FromCovariance(c.ctx, columns, covariance.Gonum(), rows, means, c.options.Options)
	if err != nil {
		return 0, nil, err
	}
	return c.holdData(data)
}

func (c *Call) holdData(data *model.Data) (Handle, []byte, error) {
	rows, columns := data.Dims()
	result, err := json.Marshal(struct {
		Rows    int          `json:"rows"`
		Columns int          `json:"columns"`
		Notes   []model.Note `json:"notes"`
	}{rows, columns, c.worded(c.notes)})
	if err != nil {
		return 0, nil, err
	}
	return Hold(&reduced{data: data}), result, nil
}

// Save returns the stored form of a model or of reduced data.
func Save(h Handle) ([]byte, error) {
	if r, err := Get[*reduced](h); err == nil {
		r.lock.Lock()
		defer r.lock.Unlock()
		return r.data.MarshalBinary()
	}
	m, err := Get[*model.Model](h)
	if err != nil {
		return nil, err
	}
	var stored bytes.Buffer
	err = m.Save(&stored)
	return stored.Bytes(), err
}

// Load reads what Save returns.
func (c *Call) Load(stored []byte) (Handle, error) {
	if bytes.HasPrefix(stored, []byte(model.DataMagic)) {
		data, err := model.LoadData(c.ctx, stored, c.options.Options)
		if err != nil {
			return 0, err
		}
		return Hold(&reduced{data: data}), nil
	}
	m, err := model.Load(bytes.NewReader(stored))
	if err != nil {
		return 0, err
	}
	return Hold(m), nil
}
