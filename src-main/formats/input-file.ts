export interface InputFile {
  role: 'network' | 'measurements' | 'meters';
  path: string;
  sha256: string;
}
