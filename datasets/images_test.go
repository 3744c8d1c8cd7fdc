package datasets

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"image/png"
	"maps"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func flat(width, height int, c color.Color) image.Image {
	m := image.NewRGBA(image.Rect(0, 0, width, height))
	draw.Draw(m, m.Rect, image.NewUniform(c), image.Point{}, draw.Src)
	return m
}

func pngOf(m image.Image) string {
	var b bytes.Buffer
	must(0, png.Encode(&b, m))
	return b.String()
}

func flatPNG(width, height int, grey uint8) string {
	return pngOf(flat(width, height, color.Gray{grey}))
}

func folder(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, content := range files {
		writeIn(t, dir, name, content)
	}
	return dir
}

// tarOf packs the files in reverse order, under a folder.
func tarOf(files map[string]string) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(files))) {
		must(0, w.WriteHeader(&tar.Header{Name: "./set/" + name, Size: int64(len(files[name]))}))
		must(w.Write([]byte(files[name])))
	}
	must(0, w.Close())
	return b.String()
}

func zipOf(files map[string]string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for name, content := range files {
		must(must(w.Create(name)).Write([]byte(content)))
	}
	must(0, w.Close())
	return b.String()
}

// showImages prints pixels from 0 to 255, labels and classes, or else the error.
func showImages(im *Images, err error) string {
	if err != nil {
		return err.Error()
	}
	var levels []int
	for _, v := range im.pixels() {
		levels = append(levels, int(math.Round(255*v)))
	}
	return fmt.Sprint(levels, im.Labels, im.Classes)
}

func TestImageCollections(t *testing.T) {
	var photo bytes.Buffer
	must(0, jpeg.Encode(&photo, flat(8, 8, color.Gray{200}), nil))
	red, grey := pngOf(flat(3, 5, color.RGBA{255, 0, 0, 255})), flatPNG(1, 1, 10)
	for want, files := range map[string]map[string]string{
		"[76 10 200] [] []":             {"a.png": red, "b.png": grey, "c.JPG": photo.String(), "._a.png": "", "notes.txt": ""},
		"[76 200 10] [0 1 0] [cat dog]": {"cat/1.png": red, "cat/2.png": grey, "dog/1.jpeg": photo.String()},
		"[76 10] [10 9] []":             {"10/a.png": red, "9/a.png": grey},
		"[10 76] [7 3] []":              {"a.png": red, "b c.png": grey, "d.png": "", "labels.txt": "b c.png 7\r\n\r\na.png\t3"},
		"[76 10] [1 0] [big cat dog]":   {"x/a.png": red, "x/b.png": grey, "labels.csv": "\ufefffile,kind\na,dog\n\"C:\\x\\b.png\",\"big cat\"\n"},
	} {
		for _, path := range []string{folder(t, files), write(t, gzipped(tarOf(files))), write(t, zipOf(files))} {
			equal(t, path, showImages(LoadImages(path, &ImageOptions{Width: 1})), want)
		}
	}
	dir := folder(t, map[string]string{"set.tar": tarOf(map[string]string{"a.png": red, "b.png": grey}), "set_labels.txt": "a.png dog\nb.png cat\n"})
	equal(t, "list beside", showImages(LoadImages(dir+"/set.tar", &ImageOptions{Width: 1, Max: 1, Classes: []string{"x", "cat", "dog"}})), "[76] [2] [x cat dog]")
	equal(t, "one file", showImages(LoadImages(write(t, red), &ImageOptions{Width: 1})), "[76] [] []")
}

func TestImageRefusals(t *testing.T) {
	p := flatPNG(2, 2, 0)
	for want, files := range map[string]map[string]string{
		"no .png":                      {"a.gif": ""},
		"a.png: not a PNG":             {"a.png": "<html>"},
		"a.png: the image cannot":      {"a.png": p[:40]},
		"Limits.ImagePixels":           {"a.png": flatPNG(3, 3, 0)},
		"first image has 2×2":          {"a.png": p, "b.png": flatPNG(1, 1, 0)},
		"class folders":                {"train/0/a.png": p, "test/0/a.png": p},
		"line 1: there is no image":    {"a.png": p, "labels.txt": "b.png 1\n"},
		"line 2: a.png is on line 1":   {"a.png": p, "labels.txt": "a.png 1\na.png 2\n"},
		"line 1: the label -1":         {"a.png": p, "labels.txt": "a.png -1\n"},
		`line 1: "a.png" has no label`: {"a.png": p, "labels.txt": "a.png\n"},
		"mix numbers and words":        {"a.png": p, "b.png": p, "labels.txt": "a.png 1\nb.png I\n"},
		"give its folder":              {"x/a.png": p, "y/a.png": p, "labels.txt": "a.png 1\n"},
	} {
		_, err := LoadImages(folder(t, files), &ImageOptions{Fit: FitNone, Limits: Limits{ImagePixels: 8}})
		wantError(t, err, want)
	}
	for text, want := range map[string]string{
		"":                         "empty",
		"1 0 0\n":                  "not square",
		"1 0 0 0 0\n1 0 0 0\n":     "line",
		"0.5 0 0 0 0\n":            "line 1: the label 0.5",
		"1 0 0 0 300\n":            "set Black and White",
		"1 1:1\n":                  "LIBSVM",
		idx("\x00\x00\x00", 1, 3):  "not a stack",
		idx("\x00", 60000, 28, 28): "cut short",
	} {
		_, err := LoadImages(write(t, text), nil)
		wantError(t, err, want)
	}
}

func TestPixelStacks(t *testing.T) {
	const want = "[0 51 204 255] [7] []"
	native := &ImageOptions{Fit: FitNone}
	label := Array{[]int{1}, []float64{7}}
	stack := func(shape []int, data ...float64) string {
		return npz(t, map[string]Array{"images": {shape, data}, "labels": label})
	}
	for _, path := range []string{
		write(t, "7 -1 -0.6 0.6 1\n"),
		write(t, gzipped("7,0,51,204,255\n")),
		write(t, "a,b,c,d,label\n0,0.2,0.8,1,7\n"),
		stack([]int{1, 4}, 0, 51, 204, 255),
		stack([]int{1, 1, 2, 2}, 0, 0.2, 0.8, 1),
		stack([]int{1, 2, 2, 3}, 0, 0, 0, 51, 51, 51, 204, 204, 204, 255, 255, 255),
		stack([]int{1, 3, 2, 2}, slices.Repeat([]float64{0, 51, 204, 255}, 3)...),
	} {
		equal(t, path, showImages(LoadImages(path, native)), want)
	}
	equal(t, "IDX", showImages(LoadImages(write(t, idx("\x00\x33\xcc\xff", 1, 2, 2)),
		&ImageOptions{Fit: FitNone, Labels: write(t, idx("\x07", 1))})), want)
	equal(t, "inverted", showImages(LoadImages(write(t, "10 8 2 0 7\n0 0 0 0 NaN\n"),
		&ImageOptions{Fit: FitNone, Black: 10, LabelColumn: -1, Max: 1})), "[0 51 204 255] [7] []")
	equal(t, "no labels", showImages(LoadImages(write(t, "0 51 204 255\n"), native)), "[0 51 204 255] [] []")
}

func TestFits(t *testing.T) {
	path := write(t, idx("\x0a\x14\x1e\xff", 1, 1, 4))
	for want, o := range map[string]ImageOptions{
		"[20 30]":              {Fit: FitCrop, Width: 2, Height: 1},
		"[0 10 20 30 255 0]":   {Fit: FitCrop, Width: 6, Height: 1},
		"[20]":                 {Fit: FitResize, Width: 1},
		"[0 0 0 0 70 0 0 0 0]": {Fit: FitInset, Width: 3, Margin: 1},
		"[17 125]":             {Fit: FitInset, Width: 2, Height: 1},
	} {
		equal(t, fmt.Sprintf("%+v", o), showImages(LoadImages(path, &o)), want+" [] []")
	}
	for side, want := range map[int]string{16: "(4,4)-(24,24) (0,0)-(16,16)", 28: "(0,0)-(28,28) (0,0)-(28,28)", 32: "(0,0)-(28,28) (2,2)-(30,30)", 64: "(0,0)-(28,28) (0,0)-(64,64)"} {
		to, from, _ := place(image.Pt(28, 28), image.Pt(side, side), FitAuto, 0)
		equal(t, "FitAuto", fmt.Sprint(to, from), want)
	}
}

func TestStackIsAllocatedOnce(t *testing.T) {
	const n = 2000
	path := write(t, gzipped(idx(strings.Repeat("\x00\xff", n*392), n, 28, 28)))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	im := must(LoadImages(path, nil))
	m := must(im.Slice(1, n)).Matrix()
	runtime.ReadMemStats(&after)
	if got := float64(after.TotalAlloc-before.TotalAlloc) / (n * 784 * 8); got > 1.1 {
		t.Errorf("allocated %.2f times the stack", got)
	}
	m.Set(0, 30, 0.5)
	if got := must(im.Pixels.At(1, 1, 2)); got != 0.5 {
		t.Errorf("the matrix does not share the tensor's memory: %v", got)
	}
}

func TestBlend(t *testing.T) {
	im := must(LoadImages(write(t, idx(strings.Repeat("\x00", 784)+strings.Repeat("\xff", 784), 2, 28, 28)), nil))
	a := must(im.Blend(1)).pixels()
	dark, light := a[:784], a[784:]
	if slices.Max(dark) > 0.5 || slices.Max(dark) < 0.3 || slices.Min(light) < 0.5 || math.Abs(dark[0]+light[0]-1) < 1e-9 {
		t.Errorf("black became up to %v and white down to %v", slices.Max(dark), slices.Min(light))
	}
	if !slices.Equal(a, must(im.Blend(1)).pixels()) || slices.Equal(a, must(im.Blend(2)).pixels()) || im.pixels()[0] != 0 {
		t.Error("the result does not depend on the seed alone")
	}
	_, err := new(Images).Blend(1)
	wantError(t, err, "Pixels")
}
