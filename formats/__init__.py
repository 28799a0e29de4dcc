"""Problems and tours in files, the instance library and the samples."""
