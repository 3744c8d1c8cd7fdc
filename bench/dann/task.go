package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/saddle-go/saddle/datasets"
	"github.com/saddle-go/saddle/models"
)

// unseenImages is the number of target images on which accuracy is measured.
const unseenImages = 4000

// task is a pair of domains.
type task struct {
	title                  string
	source, target, unseen *datasets.Images
}

func loadTask(ctx context.Context, folder, name string, n int) (*task, error) {
	if folder == "" {
		return nil, errors.New("set SADDLE_DATA to the folder that holds mnist_m and usps")
	}
	from, to, _ := strings.Cut(name, ":")
	t := &task{title: strings.ToUpper(from) + " to " + strings.ToUpper(to)}
	var err error
	if t.source, err = loadDomain(ctx, folder, from, n); err != nil {
		return nil, err
	}
	target, err := loadDomain(ctx, folder, to, n+unseenImages)
	if err != nil {
		return nil, err
	}
	if t.target, err = target.Slice(0, n); err != nil {
		return nil, err
	}
	t.unseen, err = target.Slice(n, target.Total())
	return t, err
}

func loadDomain(ctx context.Context, folder, name string, n int) (*datasets.Images, error) {
	opts := &datasets.ImageOptions{Max: n}
	switch name {
	case "mnist":
		train, _, err := datasets.MNIST(ctx, opts)
		return train, err
	case "mnist-m":
		return datasets.LoadImages(filepath.Join(folder, "mnist_m", "mnist_m_test.tar.gz"), opts)
	case "usps":
		return datasets.LoadImages(filepath.Join(folder, "usps", "zip.train.gz"), opts)
	}
	return nil, fmt.Errorf("there is no domain %q; choose mnist, mnist-m or usps", name)
}

func (t *task) model(seed uint64, alpha float64) (*models.DANN, error) {
	return models.NewDANN(models.DANNConfig{
		Source: t.source.Matrix(), Labels: t.source.Labels, Target: t.target.Matrix(), Alpha: &alpha, Seed: seed,
	})
}

func (t *task) accuracy(c *models.DANNClassifier) (float64, error) {
	predicted, err := c.Predict(t.unseen.Matrix())
	right := 0
	for i, label := range predicted {
		if label == t.unseen.Labels[i] {
			right++
		}
	}
	return float64(right) / float64(len(predicted)), err
}
