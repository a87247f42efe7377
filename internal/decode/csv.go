package decode

func parseCSV(f *File, _ string) (*Value, error) { return nil, f.Errorf(0, "CSV is not read yet") }

func (f *File) binaryReader() func(*File) (*Value, error) { return nil }
