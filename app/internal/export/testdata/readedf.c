// Opens an EDF file with EDFlib, and prints its signals' ranges and its annotations.
#include <edflib.h>
#include <stdio.h>

static struct edf_hdr_struct header;

int main(int argc, char **argv) {
	if (argc != 2 || edfopen_file_readonly(argv[1], &header, EDFLIB_READ_ALL_ANNOTATIONS)) {
		printf("EDFlib error %d\n", header.filetype);
		return 1;
	}
	printf("year %d, %lld s\n", header.startdate_year, header.file_duration / EDFLIB_TIME_DIMENSION);
	for (int i = 0; i < header.edfsignals; i++) {
		double v, last = 0;
		printf("signal %d:", i);
		for (int n = 0; edfread_physical_samples(header.handle, i, 1, &v) == 1; n++, last = v) {
			if (header.signalparam[i].smp_in_datarecord == 1 && (n == 0 || v != last)) {
				printf(" %g@%d", v, n); // each change of a slow channel
			}
		}
		printf("\n");
	}
	for (int i = 0; i < header.annotations_in_file; i++) {
		struct edf_annotation_struct a;
		edf_get_annotation(header.handle, i, &a);
		printf("annotation %s\n", a.annotation);
	}
	return edfclose_file(header.handle);
}
