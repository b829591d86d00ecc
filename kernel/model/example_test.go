package model_test

import (
	"context"
	"fmt"
	"log"

	"github.com/postsel/postsel/kernel"
	"github.com/postsel/postsel/kernel/model"
)

func Example() {
	data := model.Table{
		{Name: "dose", Numbers: []float64{1, 2, 3, 4, 5, 6, 7, 8}},
		{Name: "site", Text: []string{"a", "b", "a", "b", "a", "b", "b", "a"}},
		{Name: "age", Numbers: []float64{51, 38, 64, 45, 59, 42, 70, 33}},
		{Name: "y", Numbers: []float64{2.1, 6.9, 6.2, 10.8, 9.9, 15.2, 16.9, 16.1}},
	}
	m, err := model.Select(context.Background(), data, model.Options{Response: "y", Criterion: kernel.BIC})
	if err != nil {
		log.Fatal(err)
	}
	fresh := model.Table{{Name: "dose", Numbers: []float64{4.5}}, {Name: "site", Text: []string{"b"}}}
	options := model.PredictOptions{Interval: model.IntervalOptions{Kind: model.Certified}}
	predictions, _, err := m.Predict(context.Background(), fresh, options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.1f\n", m.Predictors(), predictions[0])
	// Output: [dose site]: {11.9 10.3 13.6 NaN}
}
