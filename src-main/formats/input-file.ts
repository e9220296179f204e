export interface InputFile {
  role: 'network' | 'measurements' | 'meters' | 'calibration';
  path: string;
  sha256: string;
}
