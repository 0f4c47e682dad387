image_width: 640
image_height: 480
camera_name: café
camera_matrix: {rows: 3, cols: 3, data: [520.0, 0, 318.5, 0, 521.0, 241.5, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [0.05, -0.02, 0, 0, 0]}
